// Compares a cluster with a single server, all on loopback.
//
//   cluster_bench SINGLE_ADDRESS REPLICA_ADDRESS...
//
// Prints a line of JSON for each measurement.

#include <future>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "nigh/client.h"
#include "tests/bench/servers/server.h"
#include "tests/support/must.h"

namespace nigh::bench {
namespace {

using Addresses = std::vector<std::string>;

constexpr double kRunSeconds = 4;

// The threads are spread over the servers.
Timing MoveCities(const Addresses& servers, const Dataset& cities,
                  size_t count) {
  size_t next = 0;
  return RepeatOnThreads(
      [&] { return ConnectToNigh(servers[next++ % servers.size()]); },
      kRunSeconds,
      [&](Connection& connection, size_t call) {
        Random random(call);
        std::vector<Move> moves(count);
        for (Move& move : moves)
          move = {random() % cities.size(),
                  cities.location(random() % cities.size())};
        connection.Write(moves);
      });
}

// Measures the time from a write's acknowledgement until another server answers
// with it.
Timing MeasureLag(const Addresses& servers) {
  Client writer(servers[0]);
  Client reader(servers[1]);
  v1::DeletePointsRequest write;
  write.set_collection("cities");
  v1::GetCollectionRequest read;
  read.set_collection("cities");
  std::vector<double> lags;
  Timing timing = Repeat(kRunSeconds, [&] {
    read.set_min_revision(Must(writer.DeletePoints(write)).revision());
    const double acknowledged = Now();
    Must(reader.GetCollection(read));
    lags.push_back(Now() - acknowledged);
  });
  timing.latencies = lags;
  return timing;
}

void Measure(const std::string& single, const Addresses& replicas) {
  const Dataset cities = LoadDataset("cities");
  const std::vector<std::pair<std::string, Addresses>> setups = {
      {"single", {single}}, {"cluster", replicas}};
  for (const auto& [name, servers] : setups)
    ConnectToNigh(servers[0])->Import("cities", cities);

  // The two take turns, so that noise affects their ratio less.
  std::vector<Timing> queries(setups.size());
  for (size_t turn = 0; turn < 16; ++turn) {
    queries[turn % 2].Add(ConnectToNigh(setups[turn % 2].second[0])
                              ->Drive(NighConnection::Load::kNearest, cities,
                                      kInFlight, kRunSeconds / 8));
  }
  const Dataset million = LoadDataset("uniform-globe-1M");
  for (size_t i = 0; const auto& [name, servers] : setups) {
    Report("nearest/" + name, queries[i++]);
    Report("moves/" + name, MoveCities(servers, cities, 1));
    Report("batches/" + name, MoveCities(servers, cities, 1000), 1000);
    const auto connection = ConnectToNigh(servers[0]);
    Report("import/" + name,
           Repeat(0, [&] { connection->Import("million", million); }),
           million.size());
  }

  MeasureLag(replicas);  // This lets the others finish the import.
  Report("lag/idle", MeasureLag(replicas));
  auto load =
      std::async(std::launch::async, [&] { MoveCities(replicas, cities, 1); });
  Report("lag/loaded", MeasureLag(replicas));
  load.get();
}

}  // namespace
}  // namespace nigh::bench

int main(int argc, char** argv) try {
  if (argc < 4)
    throw std::runtime_error("give a single server, and two or more replicas");
  nigh::bench::Measure(argv[1], {argv + 2, argv + argc});
} catch (const std::exception& error) {
  std::cerr << "cluster_bench: " << error.what() << "\n";
  return 1;
}
