// Compares Nigh with nanoflann, Boost.Geometry and S2, in one process, with
// warm caches.
//
//   library_bench DATASET [--benchmark_filter=...]
//
// A benchmark is named WORK/ENGINE. See LoadDataset for the datasets.

#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include <functional>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "tests/bench/workloads.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::bench {
namespace {

using NewWorkload = std::function<std::unique_ptr<Workload>()>;

// Builds its value on first use, so that filtered-out benchmarks cost nothing.
template <typename T>
class Lazy {
 public:
  explicit Lazy(std::function<std::unique_ptr<T>()> make)
      : make_(std::move(make)) {}

  T& operator*() {
    if (!made_) made_ = make_();
    return *made_;
  }

 private:
  std::function<std::unique_ptr<T>()> make_;
  std::unique_ptr<T> made_;
};

template <typename Ask>
void Time(benchmark::State& state, Ask ask) {
  size_t items = 0;
  while (state.KeepRunning()) items += ask();
  state.SetItemsProcessed(static_cast<int64_t>(items));
}

class Suite {
 public:
  explicit Suite(const Dataset& data) {
    store_.options().import_memory_bytes = size_t{8} << 30;
    Must(store_.Reopen());
    Import(data, *store_, "points");
    dataset_ = std::make_unique<IndexedDataset>(
        store_.Get("points")->tree, ToPositions(data.space, data.locations),
        ToPositions(data.space, data.query_locations));
    Warm(dataset_->tree);
    AddPeers();
    AddWork();
  }

 private:
  void AddPeers() {
    const Coords positions = dataset_->positions;
    const Space space = dataset_->tree.space;
    for (const int size : {8, 16, 32, 64}) {
      peers_.emplace(absl::StrCat("nanoflann-", size), [=] {
        return NewNanoflann(positions, space.dimensions(), size);
      });
    }
    for (const int size : {8, 16}) {
      peers_.emplace(absl::StrCat("Boost-", size), [=] {
        return NewBoostRtree(positions, space.dimensions(), size);
      });
    }
    if (space.is_globe())
      peers_.emplace("S2", [=] { return NewS2(positions); });
  }

  void AddWork() {
    const IndexedDataset& dataset = *dataset_;
    for (const int k : {1, 10, 100}) {
      const auto make = [&, k] { return NewNearest(dataset, k); };
      Add(absl::StrCat("nearest-", k), make);
      AddNigh(absl::StrCat("nearest-", k, "/Nigh-AVX2"), make,
              HWY_AVX2 | HWY_SCALAR);
    }
    if (dataset.tree.size() > 1'000'000 || dataset.tree.space.dimensions() > 3)
      return;
    Add("join-10", [&] { return NewSelfJoin(dataset, 10, 1); });
    AddNigh("join-10/Nigh-2-cores",
            [&] { return NewSelfJoin(dataset, 10, 2); });
    for (const int k : {1, 5})
      Add(absl::StrCat("route-", k), [&, k] { return NewRoutes(dataset, k); });
    Add("range", [&] { return NewRanges(dataset); });
    for (const int k : {1, 10})
      Add(absl::StrCat("reverse-", k),
          [&, k] { return NewReverse(dataset, k); });
  }

  // `targets` is a mask of Highway's; 0 means the best that this machine has.
  static std::shared_ptr<Lazy<Workload>> AddNigh(const std::string& name,
                                                 const NewWorkload& make,
                                                 int64_t targets = 0) {
    auto lazy = std::make_shared<Lazy<Workload>>([=] {
      hwy::SetSupportedTargetsForTest(targets & hwy::SupportedTargets());
      std::unique_ptr<Workload> workload = make();
      hwy::SetSupportedTargetsForTest(0);
      return workload;
    });
    benchmark::RegisterBenchmark(name.c_str(), [lazy](benchmark::State& state) {
      Time(state, [&workload = **lazy] { return workload.AskNigh(); });
    })->UseRealTime();
    return lazy;
  }

  void Add(const std::string& work, const NewWorkload& make) {
    const auto lazy = AddNigh(work + "/Nigh", make);
    for (auto& named : peers_) {
      auto run = [lazy, &peer = named.second,
                  figures = std::optional<std::map<std::string, double>>()](
                     benchmark::State& state) mutable {
        if (!figures) figures = (**lazy).Compare(*peer);
        state.counters.insert(figures->begin(), figures->end());
        Time(state, [&workload = **lazy, &index = *peer] {
          return workload.Ask(index);
        });
      };
      benchmark::RegisterBenchmark(absl::StrCat(work, "/", named.first).c_str(),
                                   std::move(run))
          ->UseRealTime();
    }
  }

  TestStore store_{size_t{4} << 30};
  std::unique_ptr<IndexedDataset> dataset_;
  std::map<std::string, Lazy<Peer>> peers_;
};

}  // namespace
}  // namespace nigh::bench

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  const nigh::bench::Suite suite(
      nigh::bench::LoadDataset(argc > 1 ? argv[1] : "uniform-plane-1M"));
  benchmark::RunSpecifiedBenchmarks();
  benchmark::ClearRegisteredBenchmarks();
} catch (const std::exception& error) {
  std::cerr << "library_bench: " << error.what() << "\n";
  return 1;
}
