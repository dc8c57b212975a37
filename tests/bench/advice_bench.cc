// Measures filters, corridors, rivals, watches and expiry on a server on
// loopback, and compares with PostGIS where that has the query.
//
//   advice_bench NIGH_ADDRESS POSTGRES_PORT POLYLINES_FILE
//
// Prints a line of JSON for each measurement.

#include <google/protobuf/util/time_util.h>

#include <fstream>
#include <functional>
#include <memory>
#include <set>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/synchronization/mutex.h"
#include "index/query/nearest/nearest_search.h"
#include "nigh/client.h"
#include "tests/bench/dataset.h"
#include "tests/bench/servers/server.h"
#include "tests/bench/servers/sql.h"
#include "tests/bench/servers/timing.h"
#include "tests/bench/servers/watch_load.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::bench {
namespace {

using google::protobuf::util::TimeUtil;
using Ids = std::set<std::string>;

constexpr double kAdviceSeconds = 3;
constexpr size_t kKinds = 1000;

std::string KindOf(size_t i) { return absl::StrCat("kind", i % kKinds); }

v1::Location At(Coords location) {
  v1::Location at;
  at.set_lat(location[0]);
  at.set_lng(location[1]);
  return at;
}

v1::Point PointAt(size_t id, Coords location) {
  v1::Point point;
  point.set_id(absl::StrCat(id));
  *point.mutable_location() = At(location);
  return point;
}

google::protobuf::Value& PropertyOf(v1::Point& point, const std::string& key) {
  return (*point.mutable_properties()->mutable_fields())[key];
}

Ids IdsIn(const Sql::Result& result) {
  Ids ids;
  for (int row = 0; row < PQntuples(result.get()); ++row)
    ids.emplace(PQgetvalue(result.get(), row, 0));
  return ids;
}

// Up to `slack` points may differ, because the two draw a boundary differently.
void CheckSame(const Ids& ours, const Ids& theirs, size_t slack) {
  std::vector<std::string> odd;
  std::ranges::set_symmetric_difference(ours, theirs, std::back_inserter(odd));
  if (odd.size() > slack)
    throw std::runtime_error("the answers differ in " +
                             absl::StrJoin(odd, " "));
}

class AdviceBench {
 public:
  AdviceBench(std::string address, std::string postgres_port)
      : address_(std::move(address)),
        postgres_port_(std::move(postgres_port)) {}

  void FiltersInProcess() const {
    TestStore store(size_t{1} << 30);
    Must(CreateCollection(*store, "c",
                          ConfigFor(million_.space, kDefaultLeafCapacity)));
    auto points = NewImport(*store, million_.space);
    for (size_t i = 0; i < million_.size(); ++i)
      Must(points->Add(million_.space.ToPosition(million_.location(i)),
                       RecordOf(OfAKind(i), million_.space)));
    Must(ImportPoints(*store, "c", std::move(points), /*replace=*/true));
    const Tree tree = store.Get("c")->tree;
    Warm(tree);
    const std::vector<double> from =
        ToPositions(million_.space, million_.query_locations);
    // Each query has a reader of its own, as on the server.
    const auto measure = [&](const char* name,
                             const std::function<std::string(size_t)>& kind) {
      std::vector<ReadOptions> options(kKinds);
      for (size_t i = 0; kind && i < kKinds; ++i) {
        const std::string text = kind(i);
        const Scalar value = absl::string_view(text);
        options[i].filter = std::make_shared<PointFilter>(
            PointFilter{Predicate::OneOf("kind", {&value, 1})});
      }
      QueryCounters counters;
      size_t asked = 0;
      Timing timing = Repeat(1, [&] {
        for (const ReadOptions& one : options) {
          TreeReader reader(tree, counters, one);
          Must(NearestSearch(reader, {.k = kNeighbors})
                   .Find(Dataset::Row(from, asked++ % kQueryCount, 3)));
        }
      });
      Report(name, std::move(timing), kKinds,
             static_cast<double>(counters.nodes_visited) /
                 static_cast<double>(asked));
    };
    measure("search/unfiltered", nullptr);
    measure("search/filtered", KindOf);
    measure("search/absent", [](size_t i) { return absl::StrCat("no", i); });
  }

  void Filters() {
    Import("million", million_.size(), [&](size_t i) { return OfAKind(i); });
    ConnectToPostgis(postgres_port_)->Import("million", million_);
    Sql(postgres_port_)
        .Run(
            "CREATE TABLE kinds AS SELECT id, at, ('kind' || id::int % 1000) "
            "COLLATE \"C\" AS kind FROM million;"
            "CREATE INDEX ON kinds USING gist (at); CREATE INDEX ON kinds "
            "(kind); ANALYZE kinds");
    const auto ours = [&](Client& client, size_t i, bool is_filtered) {
      auto request = Asking<v1::KNearestRequest>("million", i);
      if (is_filtered) {
        v1::Condition& condition =
            *request.mutable_options()->mutable_filter()->add_all();
        condition.set_key("kind");
        condition.mutable_equals()->set_string_value(KindOf(i));
      }
      return Must(client.KNearest(request));
    };
    for (size_t i = 0; i < 30'000; ++i)
      ours(client_, i, /*is_filtered=*/i % 4 == 0);  // This warms the cache.
    Report("unfiltered/Nigh",
           OnNigh([&](Client& client, size_t i) { ours(client, i, false); }));
    Report("filtered/Nigh",
           OnNigh([&](Client& client, size_t i) { ours(client, i, true); }));

    const auto theirs = [&](const Sql& sql, size_t i) {
      return sql.Execute("asked",
                         {absl::StrFormat("%.17g", Place(i)[1]),
                          absl::StrFormat("%.17g", Place(i)[0]), KindOf(i)});
    };
    // Each statement lets PostGIS use only one of the indexes.
    for (const auto& [name, kind, order] :
         {std::tuple("GiST", "kind || ''", ""),
          std::tuple("B-tree", "kind", "+ 0")}) {
      const auto connect = Preparing(
          absl::StrCat("SELECT id, at, kind, (at <-> ST_Point($1::float8, "
                       "$2::float8, 4326)::geography) ",
                       order, " FROM kinds WHERE ", kind,
                       " = $3::text ORDER BY 4 LIMIT 10"));
      const auto sql = connect();
      for (size_t i = 0; i < 50; ++i) {
        Ids ids;
        const v1::KNearestResponse response = ours(client_, i, true);
        for (const v1::Neighbor& neighbor : response.neighbors())
          ids.insert(neighbor.point().id());
        CheckSame(ids, IdsIn(theirs(*sql, i)), 0);
      }
      Report(absl::StrCat("filtered/PostGIS-", name),
             RepeatOnThreads(connect, kAdviceSeconds, theirs));
    }
  }

  void Corridors(const std::string& polylines_file) {
    std::vector<std::string> routes;
    std::ifstream file(polylines_file);
    for (std::string line; std::getline(file, line);) routes.push_back(line);
    const Dataset stops = LoadDataset("stops");
    Import("stops", stops.size(),
           [&](size_t i) { return PointAt(i, stops.location(i)); });
    ConnectToPostgis(postgres_port_)->Import("stops", stops);
    Sql(postgres_port_)
        .Run(
            "CREATE TABLE flat AS SELECT id, ST_Transform(at::geometry, 3414) "
            "AS at FROM stops;"
            "CREATE INDEX ON flat USING gist (at); ANALYZE stops; ANALYZE "
            "flat");
    const auto ours = [&](Client& client, size_t i, Ids* ids = nullptr) {
      v1::RouteCorridorRequest request;
      request.set_collection("stops");
      request.set_radius(300);
      request.mutable_route()->set_polyline(routes[i % routes.size()]);
      Must(client.RouteCorridor(
          request, [&](const v1::RouteCorridorResponse& response) {
            for (int j = 0; ids && j < response.matches_size(); ++j)
              ids->insert(response.matches(j).point().id());
            return absl::OkStatus();
          }));
    };
    Report("corridor/Nigh", OnNigh(ours));
    const auto theirs = [&](const Sql& sql, size_t i) {
      return sql.Execute("asked", {routes[i % routes.size()]});
    };
    for (const auto& [name, share, select] :
         {std::tuple(
              "geography", 0.01,
              "WITH r AS MATERIALIZED (SELECT line, line::geography AS arcs "
              "FROM ST_LineFromEncodedPolyline($1::text) line) "
              "SELECT id, at, ST_LineLocatePoint(line, at::geometry) FROM r, "
              "stops WHERE ST_DWithin(at, arcs, 300, false) ORDER BY 3"),
          std::tuple("projected", 0.05,
                     "WITH r AS MATERIALIZED (SELECT "
                     "ST_Transform(ST_LineFromEncodedPolyline($1::text), 3414) "
                     "AS line) "
                     "SELECT id, at, ST_LineLocatePoint(line, at) FROM r, flat "
                     "WHERE ST_DWithin(at, line, 300) ORDER BY 3")}) {
      const auto connect = Preparing(select);
      const auto sql = connect();
      for (size_t i = 0; i < routes.size(); ++i) {
        Ids ids;
        ours(client_, i, &ids);
        CheckSame(ids, IdsIn(theirs(*sql, i)),
                  static_cast<size_t>(share * static_cast<double>(ids.size())));
      }
      Report(absl::StrCat("corridor/PostGIS-", name),
             RepeatOnThreads(connect, kAdviceSeconds, theirs));
    }
  }

  void Rivals(size_t shops) {
    const std::string name = absl::StrCat("shops-", shops);
    Import(name, shops,
           [&](size_t i) { return PointAt(i, Place(kQueryCount - 1 - i)); });
    size_t asked = 0;
    double won = 0;
    double nodes = 0;
    Timing timing = Repeat(kAdviceSeconds, [&] {
      auto request = Asking<v1::ReverseNearestRequest>("million", asked++);
      request.set_k(1);
      request.set_rival_collection(name);
      request.mutable_options()->set_ids_only(true);
      request.mutable_options()->set_explain(true);
      Must(client_.ReverseNearest(
          request, [&](const v1::ReverseNearestResponse& response) {
            won += response.neighbors_size();
            nodes += static_cast<double>(response.stats().nodes_visited());
            return absl::OkStatus();
          }));
    });
    Report(name + "/won", timing, 1, won / static_cast<double>(asked));
    Report(name + "/nodes", timing, 1, nodes / static_cast<double>(asked));
  }

  // A delay is from the sending of a move to the arrival of an answer that has
  // the point in its new place.
  void Watching(const std::string& name, size_t vehicles) {
    constexpr size_t kWatchers = 10'000;
    // Each has 100 moves, and they are 10 ms apart.
    constexpr size_t kBatches = 1000;
    Import(name, vehicles,
           [&](size_t i) { return PointAt(i, million_.location(i)); });
    std::vector<v1::WatchNearestRequest> requests(kWatchers);
    for (size_t i = 0; i < kWatchers; ++i)
      requests[i] = Asking<v1::WatchNearestRequest>(name, i);
    struct Seen {
      std::vector<double> sendings;
      double radius = 0;
    };
    std::vector<Seen> latest(kWatchers);
    Timing delays;
    auto load = WatchLoad::Start(
        address_, requests,
        [&](size_t i, const v1::WatchNearestResponse& response) {
          const Seen seen = std::exchange(latest[i], {});
          for (const v1::Neighbor& neighbor : response.neighbors()) {
            const auto& fields = neighbor.point().properties().fields();
            const double sent =
                fields.empty() ? 0 : fields.at("sent").number_value();
            // A point beyond the old radius is here only because another has
            // left.
            if (sent > 0 && neighbor.distance() < seen.radius &&
                std::ranges::count(seen.sendings, sent) == 0)
              delays.latencies.push_back(Now() - sent);
            latest[i].sendings.push_back(sent);
            latest[i].radius = neighbor.distance();
          }
        });
    const double first = Now();
    std::vector<std::jthread> writers(kInFlight);
    for (size_t i = 0; i < writers.size(); ++i) {
      writers[i] = std::jthread([&, i] {
        for (size_t batch = i; batch < kBatches; batch += kInFlight)
          MoveAt(first + 0.01 * static_cast<double>(batch), name, vehicles,
                 Random(batch));
      });
    }
    writers.clear();
    const double seconds = Now() - first;
    absl::SleepFor(absl::Seconds(1));
    load.reset();
    delays.seconds = seconds;
    Report(name + "/Nigh", delays, 1, kBatches * 100 / seconds);
  }

  // A delay is from the expiry of `count` points, of 200,000, to the first
  // moment at which none is left.
  void Expiry(size_t count, int rounds) {
    constexpr size_t kLasting = 200'000;
    v1::GetCollectionRequest get;
    get.set_collection(absl::StrCat("expiring-", count));
    Import(get.collection(), kLasting,
           [&](size_t i) { return PointAt(i, million_.location(i)); });
    Timing delays = {1};
    for (int round = 0; round < rounds; ++round) {
      const double due =
          Now() + 0.25 + 1e-5 * static_cast<double>(count) + 0.013 * round;
      v1::UpsertPointsRequest request;
      request.set_collection(get.collection());
      for (size_t i = kLasting; i < kLasting + count; ++i) {
        v1::Point& point = *request.add_points() =
            PointAt(i, million_.location(i));
        *point.mutable_expires_at() =
            TimeUtil::MicrosecondsToTimestamp(static_cast<int64_t>(due * 1e6));
      }
      Must(client_.UpsertPoints(request));
      while (Must(client_.GetCollection(get)).collection().point_count() >
             kLasting)
        absl::SleepFor(absl::Milliseconds(2));
      delays.latencies.push_back(Now() - due);
    }
    Report(get.collection() + "/Nigh", delays);
  }

 private:
  Coords Place(size_t i) const {
    return Dataset::Row(million_.query_locations, i % kQueryCount, 2);
  }

  // A write that falls behind counts from when it was due.
  void MoveAt(double due, const std::string& fleet, size_t vehicles,
              Random random) {
    v1::UpsertPointsRequest request;
    request.set_collection(fleet);
    for (int i = 0; i < 100; ++i) {
      const size_t vehicle = random() % vehicles;
      v1::Point& point = *request.add_points() =
          PointAt(vehicle, million_.location(random() % million_.size()));
      PropertyOf(point, "sent").set_number_value(due);
    }
    absl::SleepFor(absl::Seconds(due - Now()));
    Must(client_.UpsertPoints(request));
  }

  v1::Point OfAKind(size_t i) const {
    v1::Point point = PointAt(i, million_.location(i));
    PropertyOf(point, "kind").set_string_value(KindOf(i));
    return point;
  }

  template <typename Request>
  Request Asking(const std::string& collection, size_t i) const {
    Request request;
    request.set_collection(collection);
    request.set_k(kNeighbors);
    *request.mutable_location() = At(Place(i));
    return request;
  }

  void Import(const std::string& name, size_t count,
              const std::function<v1::Point(size_t)>& point) {
    v1::CreateCollectionRequest create;
    create.set_collection(name);
    Must(client_.CreateCollection(create));
    size_t next = 0;
    Must(client_.ImportPoints([&](v1::ImportPointsRequest& request) {
      request.set_collection(name);
      while (next < count && request.points_size() < 4000)
        *request.add_points() = point(next++);
      return next < count;
    }));
  }

  Timing OnNigh(const std::function<void(Client&, size_t)>& call) {
    return RepeatOnThreads([&] { return &client_; }, kAdviceSeconds, call);
  }

  // Makes connections on which `select` is the statement "asked".
  std::function<std::unique_ptr<Sql>()> Preparing(
      const std::string& select) const {
    return [this, select] {
      auto sql = std::make_unique<Sql>(postgres_port_);
      sql->Run("SET max_parallel_workers_per_gather = 0; PREPARE asked AS " +
               select);
      return sql;
    };
  }

  const std::string address_;
  const std::string postgres_port_;
  const Dataset million_ = LoadDataset("uniform-globe-1M");
  Client client_{address_};
};

}  // namespace
}  // namespace nigh::bench

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  nigh::bench::AdviceBench bench(arguments.at(0), arguments.at(1));
  bench.FiltersInProcess();
  bench.Filters();
  bench.Corridors(arguments.at(2));
  bench.Rivals(100);
  bench.Rivals(10'000);
  bench.Watching("fleet-1M", 1'000'000);
  bench.Watching("fleet-200k", 200'000);
  bench.Expiry(1000, 10);
  bench.Expiry(100'000, 3);
} catch (const std::exception& error) {
  std::cerr << "advice_bench: " << error.what() << "\n";
  return 1;
}
