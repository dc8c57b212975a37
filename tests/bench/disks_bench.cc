// Measures how much each algorithm and each kind of query gains from several
// disks. Every query is cold, and really waits for its simulated disks. Prints
// a line of JSON for each measurement: the means of a query's time, pages and
// rounds.
//
//   disks_bench DISTRIBUTION LATENCY

#include <algorithm>
#include <array>
#include <future>
#include <iostream>
#include <list>
#include <map>
#include <numeric>

#include "absl/strings/str_format.h"
#include "index/query/nearest/browser.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/nearest/spatial_order.h"
#include "index/query/range/multi_point_range.h"
#include "index/query/reverse/reverse_nearest.h"
#include "index/query/route/continuous_nearest.h"
#include "tests/bench/dataset.h"
#include "tests/support/disk_costs.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::bench {
namespace {

constexpr int kLeafCapacity = 50;
constexpr int kQueries = 50;

constexpr auto kAlgorithms =
    std::to_array<std::pair<NearestAlgorithm, const char*>>({
        {NearestAlgorithm::kDepthFirst, "depth-first"},
        {NearestAlgorithm::kBestFirst, "best-first"},
        {NearestAlgorithm::kBfpnn, "BFPNN"},
        {NearestAlgorithm::kFbfpnn, "FBFPNN"},
        {NearestAlgorithm::kCrss, "CRSS"},
        {NearestAlgorithm::kPnnf, "P-NNF"},
        {NearestAlgorithm::kAdaptive, "default"},
    });

struct Setting {
  std::string data;
  int dimensions;
  int disks;
  v1::Placement placement;
  bool worn = false;  // Each point has been moved, a few at a time.
};

// A store, and the lines that it has to report.
class Trial {
 public:
  Trial(Setting setting, const Dataset& data, absl::Duration latency)
      : setting_(std::move(setting)),
        space_(data.space),
        queries_(ToPositions(data.space, data.query_locations)) {
    store_.options().storage = {.data_dir = store_.dir() / "store",
                                .disks = setting_.disks};
    Must(store_.Reopen());
    v1::CollectionConfig config = ConfigFor(space_, kLeafCapacity);
    config.set_placement(setting_.placement);
    Import(data, *store_, "points", config);
    Import({space_, data.query_locations}, *store_, "few", config);
    if (setting_.worn) Wear(data);
    Must(store_->checkpointer().Run());
    store_.options().storage.disk_latency = latency;
    Must(store_.Reopen());
    points_ = store_.Get("points");
  }

  std::string Run() {
    const bool is_flat = setting_.dimensions == 2;
    for (const int k : {1, 10, 50, 100, 200, 400}) {
      if (k == 400 || (setting_.disks == 8 && (is_flat || k == 1))) Nearest(k);
    }
    if (is_flat && (setting_.disks == 1 || setting_.disks == 8) &&
        setting_.placement == v1::PLACEMENT_PROXIMITY)
      OtherQueries();
    return std::move(lines_);
  }

 private:
  void Wear(Dataset data) {
    std::ranges::rotate(data.locations, data.locations.begin() + 1);
    std::vector<uint32_t> order(data.size());
    std::iota(order.begin(), order.end(), 0);
    Upsert(data, order, *store_, "points");
  }

  Coords Query(size_t i) const {
    return Dataset::Row(queries_, i, space_.dimensions());
  }

  void Report(absl::string_view work, int k, const DiskCost& cost, int count) {
    absl::StrAppendFormat(
        &lines_,
        R"({"data":"%s","dimensions":%d,"disks":%d,"placement":"%s","worn":%d,)"
        R"("imbalance":%f,"work":"%s","k":%d,"seconds":%f,"pages":%f,"rounds":%f})"
        "\n",
        setting_.data, setting_.dimensions, setting_.disks,
        setting_.placement == v1::PLACEMENT_PROXIMITY ? "proximity"
                                                      : "round robin",
        setting_.worn, Imbalance(points_->tree), work, k, cost.seconds / count,
        cost.pages / count, cost.rounds / count);
  }

  void Nearest(int k) {
    DiskCost least;
    for (int i = 0; i < kQueries; ++i)
      least.Add(LeastCost(points_->tree, Query(i), k));
    Report("least", k, least, kQueries);
    std::map<int, double> radii;
    for (const auto& [algorithm, name] : kAlgorithms) {
      const NearestOptions options = {k, kInfinity, algorithm,
                                      points_->baselines->leaf_estimate()};
      Measure(name, k, kQueries, [&](TreeReader& reader, int i) {
        const double radius =
            Must(NearestSearch(reader, options).Find(Query(i)))
                .back()
                .squared_distance;
        if (radii.try_emplace(i, radius).first->second != radius)
          Must(absl::InternalError("the answers differ"));
      });
    }
  }

  template <typename Ask>
  void Measure(absl::string_view work, int k, int count, Ask ask) {
    DiskCost cost;
    for (int i = 0; i < count; ++i) {
      cost.Add(
          ColdCost(points_->tree, [&](TreeReader& reader) { ask(reader, i); }));
    }
    Report(work, k, cost, count);
  }

  // Returns a tour of some places, in which each leg goes to the nearest
  // unvisited one.
  std::vector<Vector> Tour(size_t places) const {
    std::vector<Vector> tour(places);
    for (size_t i = 0; i < places; ++i) tour[i] = ToVector(Query(i));
    for (auto last = tour.begin(); last + 1 != tour.end(); ++last) {
      std::iter_swap(last + 1,
                     std::ranges::min_element(
                         last + 1, tour.end(), {}, [&](const Vector& next) {
                           return SquaredDistance(*last, next);
                         }));
    }
    return tour;
  }

  // Returns twenty stops on each leg, whose radius is their spacing.
  Stops StopsAlong(const std::vector<Vector>& tour) const {
    Stops stops;
    for (size_t leg = 1; leg < tour.size(); ++leg) {
      const Segment segment(space_, tour[leg - 1], tour[leg]);
      const double spacing = segment.length() / 20;
      for (int i = 0; i < 20; ++i) {
        std::ranges::copy(segment.At(i * spacing),
                          std::back_inserter(stops.positions));
        stops.squared_limits.push_back(spacing * spacing);
      }
    }
    return stops;
  }

  void OtherQueries() {
    std::vector<Vector> tour = Tour(50);
    const Stops stops = StopsAlong(tour);
    Measure("range", 0, 1, [&](TreeReader& reader, int) {
      for (MultiPointRange search(reader, stops); Must(search.Next());) {
      }
    });
    for (Vector& place : tour) place = space_.ToLocation(place);
    Measure("route", 5, 1, [&](TreeReader& reader, int) {
      for (ContinuousNearest search(reader, tour, 5); Must(search.Next());) {
      }
    });
    Measure("self-join", 10, 1, [&](TreeReader& reader, int) {
      RunJoin(reader, reader.tree(), {.k = 10, .self_join = true},
              reader.options());
    });
    Measure("join", 10, 1, [&](TreeReader& reader, int) {
      const Tree few = store_.Get("few")->tree;
      TreeReader origins(few, reader.counters(),
                         {.cold_cache = Must(NewColdCache(few, nullptr))});
      RunJoin(origins, reader.tree(), {.k = 10}, reader.options());
    });
    Measure("batch", 10, 1, [&](TreeReader& reader, int) {
      Must(NearestSearch(reader, {.k = 10})
               .FindEach(queries_, SpatialOrder(queries_, space_.dimensions()),
                         [](auto...) { return absl::OkStatus(); }));
    });
    Measure("browse", 10'000, 3, [&](TreeReader& reader, int i) {
      Browser browser(reader, Query(i), kInfinity);
      for (int found = 0; found < 10'000; ++found) Must(browser.Next());
    });
    Measure("reverse", 50, kQueries, [&](TreeReader& reader, int i) {
      Must(ReverseNearest(reader, Query(i), 50));
    });
  }

  const Setting setting_;
  const Space space_;
  const std::vector<double> queries_;
  TestStore store_;
  CollectionPtr points_;
  std::string lines_;
};

// The trials spend their time asleep, so they run in parallel.
void RunAll(const std::string& name, absl::Duration latency) {
  std::list<Trial> trials;
  for (int dimensions = 2; dimensions <= 5; ++dimensions) {
    const Dataset data = LoadDistribution(name, dimensions);
    for (const auto placement :
         {v1::PLACEMENT_ROUND_ROBIN, v1::PLACEMENT_PROXIMITY}) {
      for (const int disks : {1, 2, 4, 8, 16}) {
        if (dimensions == 2 || disks == 8)
          trials.emplace_back(Setting{name, dimensions, disks, placement}, data,
                              latency);
      }
      if (dimensions == 2 && name == "uniform")
        trials.emplace_back(Setting{name, 2, 8, placement, /*worn=*/true}, data,
                            latency);
    }
  }
  std::vector<std::future<std::string>> results;
  for (Trial& trial : trials)
    results.push_back(std::async(std::launch::async, &Trial::Run, &trial));
  for (std::future<std::string>& result : results) std::cout << result.get();
}

}  // namespace
}  // namespace nigh::bench

int main(int argc, char** argv) try {
  absl::Duration latency;
  if (argc != 3 || !absl::ParseDuration(argv[2], &latency)) {
    std::cerr << "usage: disks_bench uniform|Gaussian|Zipf|real LATENCY\n";
    return 2;
  }
  nigh::bench::RunAll(argv[1], latency);
} catch (const std::exception& error) {
  std::cerr << "disks_bench: " << error.what() << "\n";
  return 1;
}
