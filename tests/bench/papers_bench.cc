// Measures each layout and each named algorithm, on the kind of work that its
// paper reports. Everything is cached. Prints a line of JSON for each
// measurement. The layouts take turns for several rounds, so most measurements
// are repeated.
//
//   papers_bench uniform|cities

#include <algorithm>
#include <array>
#include <cmath>
#include <exception>
#include <iostream>
#include <iterator>
#include <list>
#include <map>
#include <numbers>
#include <numeric>
#include <random>
#include <set>
#include <span>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/time/clock.h"
#include "index/query/baselines/reverse/clusters/cluster_search.h"
#include "index/query/baselines/reverse/clusters/cluster_tree.h"
#include "index/query/baselines/reverse/grid/grid_search.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/range/range_search.h"
#include "index/query/reverse/reverse_nearest.h"
#include "index/query/route/continuous_nearest.h"
#include "index/query/route/cost_model.h"
#include "tests/bench/dataset.h"
#include "tests/support/disk_costs.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::bench {
namespace {

constexpr int kRounds = 5;
constexpr size_t kRoutes = 200;
constexpr int kStopsPerRoute = 80;

template <typename Value, size_t kSize>
using Named = std::array<std::pair<Value, const char*>, kSize>;

constexpr Named<v1::Layout, 4> kLayoutNames = {
    {{v1::LAYOUT_KD_PACKED, "KD"},
     {v1::LAYOUT_HILBERT_PACKED, "Hilbert"},
     {v1::LAYOUT_STR_PACKED, "STR"},
     {v1::LAYOUT_QUADTREE, "quadtree"}}};
constexpr Named<JoinAlgorithm, 3> kJoins = {
    {{JoinAlgorithm::kNxnDist, "NXNDIST"},
     {JoinAlgorithm::kMaxMaxDist, "MAXMAXDIST"},
     {JoinAlgorithm::kBatched, "BNN"}}};
constexpr Named<RouteAlgorithm, 2> kRouteSearches = {
    {{RouteAlgorithm::kSplitList, "split list"},
     {RouteAlgorithm::kTimeParameterized, "time-parameterised"}}};
constexpr Named<RangeAlgorithm, 4> kRanges = {
    {{RangeAlgorithm::kMinMax, "MinMax"},
     {RangeAlgorithm::kSortedPath, "sorted path"},
     {RangeAlgorithm::kRectangleIntersection, "rectangle intersection"},
     {RangeAlgorithm::kRepeated, "repeated"}}};
constexpr Named<GridAlgorithm, 4> kGridSearches = {
    {{GridAlgorithm::kWavefront, "BFW"},
     {GridAlgorithm::kExpansion, "BFCE"},
     {GridAlgorithm::kBisector, "BFCE-PB"},
     {GridAlgorithm::kRegions, "BFCE-CR"}}};

using Figures = std::map<std::string, double>;

template <typename Job>
double Seconds(Job job) {
  const absl::Time start = absl::Now();
  job();
  return absl::ToDoubleSeconds(absl::Now() - start);
}

// One layout of one set of points.
class Trial {
 public:
  Trial(const Dataset& data, v1::Layout layout, const char* layout_name)
      : data_(data), layout_name_(layout_name) {
    const double seconds = Seconds([&] {
      Import(data, *store_, "c",
             ConfigFor(data.space, kDefaultLeafCapacity, layout));
    });
    points_ = store_.Get("c");
    const std::vector<uint64_t>& pages = tree().pages->pages_per_disk();
    Report("import", "", 0,
           {{"seconds", seconds},
            {"pages",
             static_cast<double>(std::reduce(pages.begin(), pages.end()))}});
    Dataset shifted = data;
    for (double& value : shifted.locations) value += Width() / 100;
    Import(shifted, *store_, "origins", points_->config);
    origins_ = store_.Get("origins");
    Warm(origins_->tree);
    Warm(tree());
    DrawRoutes();
  }

  // The joins always run under every algorithm.
  void Run(bool with_every_algorithm) {
    count_ = with_every_algorithm ? 4 : 1;
    Report("nearest", "", 10, Measure(queries(), [&](TreeReader& reader) {
             NearestSearch search(reader, {.k = 10});
             for (size_t i = 0; i < queries(); ++i) Must(search.Find(Query(i)));
           }));
    for (const auto& [algorithm, name] : kJoins) {
      Join("join", name, origins_->tree, {.algorithm = algorithm});
      Join("self-join", name, tree(), {10, kInfinity, true, algorithm});
    }
    for (const int k : {1, 5}) Routes(k);
    for (const int stops : {10, kStopsPerRoute, 25 * kStopsPerRoute})
      Ranges(stops);
    Reverse("reverse", data_.query_locations, 4);
  }

  // These take long, and are run once.
  void RunReverseIndexes() {
    BuildIndexes();
    for (const int k : {1, 2, 4, 8, 16, 32}) {
      Reverse("reverse near", data_.query_locations, k);
      Reverse("reverse anywhere", Anywhere(), k);
    }
  }

 private:
  const Tree& tree() const { return points_->tree; }
  double Width() const {
    return tree().root.box.high()[0] - tree().root.box.low()[0];
  }
  size_t queries() const { return data_.query_locations.size() / 2; }
  Coords Query(size_t i) const {
    return Dataset::Row(data_.query_locations, i, 2);
  }

  template <typename Value, size_t kSize>
  auto Chosen(const Named<Value, kSize>& all) const {
    return std::span(all).first(std::min(count_, kSize));
  }

  void Report(absl::string_view work, absl::string_view algorithm, int size,
              const Figures& figures) const {
    std::cout << R"({"layout":")" << layout_name_ << R"(","work":")" << work
              << R"(","algorithm":")" << algorithm << R"(","size":)" << size;
    for (const auto& [name, value] : figures)
      std::cout << ",\"" << name << "\":" << value;
    std::cout << "}\n";
  }

  // Returns the mean cost of the `count` queries that `ask` makes.
  Figures Measure(size_t count,
                  absl::FunctionRef<void(TreeReader&)> ask) const {
    QueryCounters counters;
    TreeReader reader(tree(), counters);
    const double seconds = Seconds([&] { ask(reader); });
    const auto each = [&](auto total) {
      return static_cast<double>(total) / static_cast<double>(count);
    };
    return {{"seconds", each(seconds)},
            {"nodes", each(counters.nodes_visited)},
            {"distances", each(counters.distance_computations)}};
  }

  // Each route is straight, an eighth as long as the points' box is wide, and
  // inside that box.
  void DrawRoutes() {
    const Box& box = tree().root.box;
    const double length = Width() / 8;
    Random random(1);
    for (size_t i = 0; routes_.size() < kRoutes; ++i) {
      const double angle =
          std::uniform_real_distribution<>(0, 2 * std::numbers::pi)(random);
      const Vector end = {Query(i)[0] + length * std::cos(angle),
                          Query(i)[1] + length * std::sin(angle)};
      if (MinDistance(box, BoxView::At(end)) == 0)
        routes_.push_back({ToVector(Query(i)), end});
    }
  }

  std::vector<double> Anywhere() const {
    Random random(2);
    std::vector<double> places(data_.query_locations.size());
    for (size_t i = 0; i < places.size(); ++i) {
      places[i] = std::uniform_real_distribution<>(
          tree().root.box.low()[i % 2], tree().root.box.high()[i % 2])(random);
    }
    return places;
  }

  void Join(const char* work, const char* name, const Tree& origins,
            const JoinOptions& options) {
    Figures figures = Measure(1, [&](TreeReader& reader) {
      TreeReader from(origins, reader.counters());
      RunJoin(from, tree(), options);
    });
    QueryCounters uncounted;
    TreeReader from(origins, uncounted);
    TreeReader to(tree(), uncounted);
    double leaves = 0;
    for (JoinDescent descent(from, to, options);
         const auto leaf = Must(descent.Next(0)); ++leaves) {
      figures["queue"] += static_cast<double>(leaf->targets.size());
    }
    figures["queue"] /= leaves;
    Report(work, name, options.k, figures);
  }

  void Routes(int k) {
    for (const auto& [algorithm, name] : Chosen(kRouteSearches)) {
      double stretches = 0;
      Figures figures = Measure(kRoutes, [&](TreeReader& reader) {
        stretches = 0;
        for (const std::vector<Vector>& route : routes_) {
          for (ContinuousNearest search(reader, route, k, algorithm);
               Must(search.Next());)
            ++stretches;
        }
      });
      figures["stretches"] = stretches / kRoutes;
      for (const std::vector<Vector>& route : routes_) {
        const RouteCost cost =
            Must(EstimateRouteCost(tree(), {}, route, k, algorithm))
                .value_or(RouteCost{});
        figures["estimated nodes"] += cost.nodes / kRoutes;
        figures["estimated stretches"] += cost.stretches / kRoutes;
      }
      Report("route", name, k, figures);
    }
  }

  // The stops lie along the routes, and each reaches the next but one.
  void Ranges(int count) {
    std::vector<Stops> queries;
    for (size_t route = 0; route < kRoutes;) {
      Stops& stops = queries.emplace_back();
      for (int left = count; left > 0; left -= kStopsPerRoute, ++route) {
        const Segment segment(data_.space, routes_[route][0],
                              routes_[route][1]);
        const double spacing = segment.length() / kStopsPerRoute;
        for (int i = 0; i < std::min(left, kStopsPerRoute); ++i) {
          std::ranges::copy(segment.At(i * spacing),
                            std::back_inserter(stops.positions));
          stops.squared_limits.push_back(4 * spacing * spacing);
        }
      }
    }
    std::set<size_t> totals;
    for (const auto& [algorithm, name] : Chosen(kRanges)) {
      Report("range", name, count,
             Measure(queries.size(), [&](TreeReader& reader) {
               size_t total = 0;
               for (const Stops& stops : queries) {
                 const auto search = RangeSearch::For(algorithm, reader, stops);
                 while (const auto batch = Must(search->Next()))
                   total += batch->matches.size();
               }
               totals.insert(total);
             }));
    }
    if (totals.size() != 1) Must(absl::InternalError("the ranges differ"));
  }

  void BuildIndexes() {
    const auto build = [&](const char* name, BaselineIndexes::Kind kind,
                           FlatFile& file) {
      Report("build", name, 0,
             {{"seconds", Seconds([&] {
                 file = Must(store_->baselines().FindOrBuild(*points_, kind));
               })}});
    };
    build("grid file", BaselineIndexes::kGrid, grid_);
    build("RNN-C tree", BaselineIndexes::kClusters, clusters_);
    QueryCounters counters;
    TreeReader reader(tree(), counters);
    const ClusterTreeHeader head =
        Must(ClusterReader(clusters_, reader).ReadHeader());
    for (int i = 0; head.level_sizes[i] > 0; ++i)
      Report("level", "", i,
             {{"members", static_cast<double>(head.level_sizes[i])}});
  }

  void Reverse(const char* work, Coords targets, int k) {
    using Found = std::set<std::tuple<size_t, PageId, int>>;
    Found exact;
    const auto measure = [&](const char* name, auto search) {
      std::vector<std::vector<Neighbor>> answers(queries());
      Figures figures = Measure(queries(), [&](TreeReader& reader) {
        for (size_t i = 0; i < queries(); ++i)
          answers[i] = Must(search(reader, Dataset::Row(targets, i, 2)));
      });
      Found found;
      for (size_t i = 0; i < queries(); ++i) {
        for (const Neighbor& one : answers[i])
          found.emplace(i, one.point.leaf.id, one.point.index);
      }
      if (exact.empty()) exact = found;
      const auto right = std::ranges::count_if(
          found, [&](const auto& one) { return exact.contains(one); });
      figures["results"] =
          static_cast<double>(found.size()) / static_cast<double>(queries());
      figures["right"] =
          static_cast<double>(right) / static_cast<double>(queries());
      Report(work, name, k, figures);
    };
    measure("bisector", [&](TreeReader& reader, Coords target) {
      return ReverseNearest(reader, target, k);
    });
    if (!grid_.pages) return;
    measure("RNN-C tree", [&](TreeReader& reader, Coords target) {
      return ReverseByClusters(reader, clusters_, target, k);
    });
    for (const auto& [algorithm, name] : kGridSearches) {
      measure(name, [&](TreeReader& reader, Coords target) {
        return ReverseByGrid(reader, grid_, target, k, {algorithm});
      });
    }
  }

  const Dataset& data_;
  const char* const layout_name_;
  size_t count_ = 0;  // How many algorithms of each kind to measure.
  TestStore store_{size_t{512} << 20};
  CollectionPtr points_;
  CollectionPtr origins_;  // The same points, slightly shifted.
  FlatFile grid_;
  FlatFile clusters_;
  std::vector<std::vector<Vector>> routes_;
};

void RunAll(const std::string& name) {
  Dataset data = LoadDistribution(name == "cities" ? "real" : name, 2);
  if (name == "cities") {  // As a flat map, like the papers' real data.
    data.space = Space::Cartesian(2);
    std::ranges::reverse(data.locations);
    std::ranges::reverse(data.query_locations);
  }
  std::list<Trial> trials;
  for (const auto& [layout, layout_name] : kLayoutNames)
    trials.emplace_back(data, layout, layout_name);
  for (int round = 0; round < kRounds; ++round) {
    for (Trial& trial : trials) trial.Run(&trial == &trials.front());
  }
  trials.front().RunReverseIndexes();
}

}  // namespace
}  // namespace nigh::bench

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: papers_bench uniform|cities\n";
    return 2;
  }
  nigh::bench::RunAll(argv[1]);
} catch (const std::exception& error) {
  std::cerr << "papers_bench: " << error.what() << "\n";
  return 1;
}
