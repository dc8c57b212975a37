// Measures what a store costs in memory, disk and time, as it grows and as
// writes wear its tree. The results are the counters. Run each benchmark in its
// own process, or earlier ones distort the figures for memory.

#include <benchmark/benchmark.h>
#include <jemalloc/jemalloc.h>

#include <algorithm>
#include <fstream>
#include <numeric>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

#include "index/query/nearest/nearest_search.h"
#include "index/query/route/continuous_nearest.h"
#include "tests/bench/dataset.h"
#include "tests/support/disk_costs.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::bench {
namespace {

using Counters = benchmark::UserCounters;

constexpr size_t kMiB = 1 << 20;

template <typename Job>
double Seconds(Job job) {
  const absl::Time start = absl::Now();
  job();
  return absl::ToDoubleSeconds(absl::Now() - start);
}

// Returns "VmRSS:" or "VmHWM:" in bytes.
double Memory(const std::string& field) {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word && word != field;) {
  }
  status >> kibibytes;
  return kibibytes * 1024;
}

// Returns the memory in use, which is from now on also the peak.
double ResetPeakMemory() {
  mallctl(absl::StrCat("arena.", MALLCTL_ARENAS_ALL, ".purge").c_str(), nullptr,
          nullptr, nullptr, 0);
  std::ofstream("/proc/self/clear_refs") << 5;
  return Memory("VmRSS:");
}

// A store with nighd's default options.
class DefaultStore : public TestStore {
 public:
  DefaultStore() {
    options() = {.storage = {.data_dir = dir() / "store"}};
    Must(Reopen());
  }

  // Returns the store's size after two rounds of checkpoints and compaction.
  double SettledBytes() {
    absl::SleepFor(2.5 * options().checkpoint_interval);
    return static_cast<double>(FileBytes(options().storage.data_dir));
  }
};

// Returns the sum of the tenth nearest squared distances over `count` queries.
double AskNearest(const Tree& tree, Coords queries, size_t count,
                  QueryCounters& counters) {
  TreeReader reader(tree, counters);
  NearestSearch search(reader, {.k = 10});
  double sum = 0;
  for (size_t i = 0; i < count; ++i) {
    sum += Must(search.Find(Dataset::Row(queries, i, tree.space.dimensions())))
               .back()
               .squared_distance;
  }
  return sum;
}

double NearestSeconds(const Tree& tree, Coords queries) {
  Warm(tree);
  QueryCounters counters;
  return Seconds([&] { AskNearest(tree, queries, kQueryCount, counters); });
}

// Compares a worn store with a fresh import of the same points.
Counters CompareWithFresh(const Dataset& data, DefaultStore& worn) {
  const auto busy_bytes =
      static_cast<double>(FileBytes(worn.options().storage.data_dir));
  DefaultStore fresh;
  Import(data, *fresh, "c");
  const double fresh_bytes = fresh.SettledBytes();
  const double worn_bytes = worn.SettledBytes();
  const std::vector<double> queries =
      ToPositions(data.space, data.query_locations);
  double worn_seconds = kInfinity;
  double fresh_seconds = kInfinity;
  for (int i = 0; i < 5; ++i) {
    worn_seconds =
        std::min(worn_seconds, NearestSeconds(worn.Get("c")->tree, queries));
    fresh_seconds =
        std::min(fresh_seconds, NearestSeconds(fresh.Get("c")->tree, queries));
  }
  if (!Problems(*worn).empty()) Must(absl::DataLossError("verify failed"));
  return {{"disk", worn_bytes / fresh_bytes},
          {"disk_while_busy", busy_bytes / fresh_bytes},
          {"nearest", worn_seconds / fresh_seconds}};
}

// Ten times over, in random order, each point goes to a new place anywhere.
Counters Moves() {
  Dataset data = LoadDataset("uniform-globe-1M");
  DefaultStore store;
  Import(data, *store, "c");
  std::vector<uint32_t> order(data.size());
  std::iota(order.begin(), order.end(), 0);
  Random random(1);
  for (int round = 0; round < 10; ++round) {
    std::ranges::rotate(data.locations, data.locations.begin() + 2);
    for (size_t i = 1; i < data.locations.size(); i += 2)
      data.locations[i] = std::remainder(data.locations[i] + 7, 360);
    std::ranges::shuffle(order, random);
    Upsert(data, order, *store, "c");
  }
  return CompareWithFresh(data, store);
}

// The points arrive from south to north.
Counters Sorted() {
  const Dataset data = LoadDataset("uniform-globe-1M");
  DefaultStore store;
  store.Load("c", data.space, {}, kDefaultLeafCapacity);
  std::vector<uint32_t> order(data.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](uint32_t i) { return data.location(i)[0]; });
  Upsert(data, order, *store, "c");
  return CompareWithFresh(data, store);
}

// Imports with memory for only a tenth of the points' bytes.
Counters Spill() {
  const Dataset data = LoadDataset("uniform-globe-10M");
  DefaultStore store;
  store.options().import_memory_bytes = 45 * kMiB;
  Must(store.Reopen());
  const double before = ResetPeakMemory();
  Import(data, *store, "c");
  const double peak = Memory("VmHWM:") - before;
  if (!Problems(*store).empty()) Must(absl::DataLossError("verify failed"));
  return {
      {"data_mib", static_cast<double>(store.Get("c")->tree.root.bytes) / kMiB},
      {"budget_mib", 45},
      {"peak_mib", peak / kMiB}};
}

Counters Growth() {
  Counters counters;
  for (const std::string size : {"1M", "10M"}) {
    const Dataset data = LoadDataset("uniform-globe-" + size);
    DefaultStore store;
    counters["import_" + size] = Seconds([&] { Import(data, *store, "c"); });
    Must(store->checkpointer().Run());
    std::array<double, 9> starts;
    for (double& start : starts) {
      store.Close();
      start = Seconds([&] { Must(store.Reopen()); });
    }
    std::ranges::sort(starts);
    counters["start_" + size] = starts[starts.size() / 2];
  }
  return counters;
}

Counters BytesPerPoint() {
  const Dataset data = LoadDataset("uniform-globe-1M");
  DefaultStore store;
  Import(data, *store, "c");
  Must(store.Reopen());
  const double before = ResetPeakMemory();
  Warm(store.Get("c")->tree);
  return {{"bytes",
           (Memory("VmRSS:") - before) / static_cast<double>(data.size())}};
}

// Queries with a cache a tenth of the size of the pages.
Counters SmallCache() {
  const Dataset data = LoadDataset("uniform-globe-10M");
  const std::vector<double> queries =
      ToPositions(data.space, data.query_locations);
  DefaultStore store;
  store.options().storage.cache_bytes = 4096 * kMiB;
  Must(store.Reopen());
  Import(data, *store, "c");
  Warm(store.Get("c")->tree);
  QueryCounters uncounted;
  const double expected =
      AskNearest(store.Get("c")->tree, queries, kQueryCount, uncounted);
  const size_t cache_bytes = store->pages().cache().used_bytes() / 10;

  store.options().storage.cache_bytes = cache_bytes;
  store.Close();
  const double before = ResetPeakMemory();
  Must(store.Reopen());
  const Tree tree = store.Get("c")->tree;
  if (AskNearest(tree, queries, kQueryCount, uncounted) != expected)
    Must(absl::InternalError("the answers differ"));
  constexpr size_t kHotQueries = 2000;
  for (int i = 0; i < 3; ++i) AskNearest(tree, queries, kHotQueries, uncounted);
  {
    TreeReader origins(tree, uncounted, {.access = AccessPattern::kScans});
    RunJoin(origins, tree, {.k = 10, .self_join = true});
  }
  QueryCounters after;
  AskNearest(tree, queries, kHotQueries, after);
  return {
      {"cache_mib", static_cast<double>(cache_bytes) / kMiB},
      {"peak_mib", (Memory("VmHWM:") - before) / kMiB},
      {"hot_visits", static_cast<double>(after.nodes_visited)},
      {"hot_reads", static_cast<double>(std::reduce(after.reads.pages.begin(),
                                                    after.reads.pages.end()))}};
}

// Measures the microseconds per stretch, on longer and longer parts of a
// spiral.
Counters LongRoutes() {
  DefaultStore store;
  Import(LoadDataset("uniform-plane-1M"), *store, "c");
  const Tree tree = store.Get("c")->tree;
  Warm(tree);
  Counters counters;
  std::vector<Vector> route;
  double angle = 0;
  for (const size_t vertices : {1'000, 10'000, 100'000}) {
    while (route.size() < vertices) {
      const double radius = 0.05 + angle / 1500;
      route.push_back(
          {0.5 + radius * std::cos(angle), 0.5 + radius * std::sin(angle)});
      angle += 0.001 / radius;
    }
    double stretches = 0;
    const double seconds = Seconds([&] {
      QueryCounters uncounted;
      TreeReader reader(tree, uncounted);
      for (ContinuousNearest search(reader, route, 5); Must(search.Next());)
        ++stretches;
    });
    counters[absl::StrCat("us_", vertices)] = 1e6 * seconds / stretches;
  }
  return counters;
}

void Once(benchmark::State& state, Counters (*measure)()) {
  while (state.KeepRunning()) state.counters = measure();
}

BENCHMARK_CAPTURE(Once, moves, Moves)->Iterations(1);
BENCHMARK_CAPTURE(Once, sorted, Sorted)->Iterations(1);
BENCHMARK_CAPTURE(Once, spill, Spill)->Iterations(1);
BENCHMARK_CAPTURE(Once, growth, Growth)->Iterations(1);
BENCHMARK_CAPTURE(Once, point, BytesPerPoint)->Iterations(1);
BENCHMARK_CAPTURE(Once, cache, SmallCache)->Iterations(1);
BENCHMARK_CAPTURE(Once, routes, LongRoutes)->Iterations(1);

}  // namespace
}  // namespace nigh::bench

BENCHMARK_MAIN();
