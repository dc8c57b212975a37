// Compares Nigh with PostGIS and Redis, each a server on loopback.
//
//   server_bench NIGH_ADDRESS POSTGRES_PORT REDIS_PORT POINTS_FILE
//
// Prints a line of JSON for each measurement, and leaves the unit vectors of
// the joined points in POINTS_FILE, for SciPy.

#include <algorithm>
#include <atomic>
#include <fstream>
#include <future>
#include <iostream>
#include <numeric>
#include <thread>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "storage/coding.h"
#include "tests/bench/servers/server.h"

namespace nigh::bench {
namespace {

using Connect = std::function<std::unique_ptr<Connection>()>;
using Load = NighConnection::Load;

constexpr double kSeconds = 4;
constexpr size_t kBatchSize = 100'000;
constexpr size_t kMovesPerBatch = 1000;

class Bench {
 public:
  Bench(const std::string& nigh_address, const std::string& postgres_port)
      : to_nigh_([=] { return ConnectToNigh(nigh_address); }),
        to_postgis_([=] { return ConnectToPostgis(postgres_port); }) {
    nigh_->Import("cities", cities_);
    to_postgis_()->Import("cities", cities_);
  }

  void Queries(const std::string& redis_port) {
    double radius = 0;
    double sum = 0;
    for (size_t i = 0; i < kRedisQueries; ++i) {
      const std::vector<double> distances = nigh_->Nearest(Place(i));
      radius = std::max(radius, 1.001 * distances.back());
      sum += std::reduce(distances.begin(), distances.end());
    }
    Agree(
        sum,
        nigh_->Batch(Coords(cities_.query_locations).first(2 * kRedisQueries)),
        1e-9);
    const Connect to_redis = [&] { return ConnectToRedis(redis_port, radius); };
    to_redis()->Import("cities", cities_);
    Compare(*to_postgis_(), 1e-6);
    Compare(*to_redis(), 1e-3);  // It has a larger Earth, and rounds positions.

    // The two take turns, so that noise affects their ratio less.
    std::array<Timing, 2> timings;
    for (int turn = 0; turn < 16; ++turn) {
      timings[turn % 2].Add(
          nigh_->Drive(turn % 2 == 0 ? Load::kPing : Load::kNearest, cities_,
                       kInFlight, kSeconds / 8));
    }
    Report("ping/Nigh", timings[0]);
    Report("nearest/Nigh", timings[1]);
    Report("nearest/PostGIS",
           RepeatOnThreads(to_postgis_, kSeconds, [&](Connection& c, size_t i) {
             c.Nearest(Place(i));
           }));
    Report("nearest/Redis",
           RepeatOnThreads(to_redis, kSeconds,
                           [&](Connection& c, size_t i) {
                             c.Nearest(Place(i % kRedisQueries));
                           }),
           1, radius);
    Report("batch/Nigh",
           Repeat(kSeconds,
                  [&] {
                    nigh_->Batch(
                        Coords(cities_.query_locations).first(2 * kBatchSize));
                  }),
           kBatchSize);
  }

  void Million(const std::string& points_file) {
    const Dataset million = LoadDataset("uniform-globe-1M");
    std::ofstream(points_file, std::ios::binary)
        << AsBytes<double>(ToPositions(million.space, million.locations));
    Report("import/PostGIS",
           Repeat(0, [&] { to_postgis_()->Import("million", million); }),
           million.size());
    Report("import/Nigh", Repeat(0, [&] { nigh_->Import("million", million); }),
           million.size());
    const double sum = nigh_->SelfJoin("million");
    Report("join/Nigh", Repeat(kSeconds, [&] { nigh_->SelfJoin("million"); }),
           million.size(), sum);
  }

  void Writes() {
    const auto move = [&](size_t count) {
      return [this, count](Connection& connection, size_t call) {
        Random random(call);
        std::vector<Move> moves(count);
        for (Move& one : moves)
          one = {random() % cities_.size(), Place(random())};
        connection.Write(moves);
      };
    };
    Report("move/PostGIS", RepeatOnThreads(to_postgis_, kSeconds, move(1)));
    Report("move/Nigh",
           nigh_->Drive(Load::kMove, cities_, kInFlight, kSeconds));
    Report("moves/Nigh",
           RepeatOnThreads(to_nigh_, 3 * kSeconds, move(kMovesPerBatch)),
           kMovesPerBatch);
  }

  void Mixed() {
    Report("alone/Nigh",
           nigh_->Drive(Load::kNearest, cities_, kInFlight, kSeconds));
    auto joins = std::async(std::launch::async, [&, other = to_nigh_()] {
      return Repeat(kSeconds, [&] { other->SelfJoin("million"); });
    });
    auto writes = std::async(std::launch::async, [&, other = to_nigh_()] {
      return other->Drive(Load::kMove, cities_, kInFlight, kSeconds);
    });
    Report("mixed/Nigh",
           nigh_->Drive(Load::kNearest, cities_, kInFlight, kSeconds));
    Report("mixed-join/Nigh", joins.get(), 1'000'000);
    Report("mixed-move/Nigh", writes.get());
  }

 private:
  // Redis gets fewer queries, because its one radius must cover the worst of
  // them.
  static constexpr size_t kRedisQueries = 1000;

  Coords Place(size_t i) const {
    return Dataset::Row(cities_.query_locations, i % kQueryCount, 2);
  }

  static void Agree(double ours, double theirs, double tolerance) {
    if (std::abs(ours - theirs) > tolerance * (ours + 1000)) {
      throw std::runtime_error(
          absl::StrFormat("the answers differ: %f, %f", ours, theirs));
    }
  }

  void Compare(Connection& other, double tolerance) {
    for (size_t i = 0; i < 200; ++i) {
      const std::vector<double> ours = nigh_->Nearest(Place(i));
      const std::vector<double> theirs = other.Nearest(Place(i));
      for (int j = 0; j < kNeighbors; ++j)
        Agree(ours.at(j), theirs.at(j), tolerance);
    }
  }

  const Dataset cities_ = LoadDataset("cities");
  const std::function<std::unique_ptr<NighConnection>()> to_nigh_;
  const Connect to_postgis_;
  const std::unique_ptr<NighConnection> nigh_ = to_nigh_();
};

}  // namespace
}  // namespace nigh::bench

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  nigh::bench::Bench bench(arguments.at(0), arguments.at(1));
  bench.Queries(arguments.at(2));
  bench.Million(arguments.at(3));
  bench.Mixed();
  bench.Writes();
} catch (const std::exception& error) {
  std::cerr << "server_bench: " << error.what() << "\n";
  return 1;
}
