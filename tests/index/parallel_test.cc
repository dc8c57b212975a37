// Tests what several disks gain, in pages read and in rounds of parallel reads.
// It covers placement, the k-nearest algorithms, and the other queries'
// prefetching.

#include <algorithm>
#include <cmath>
#include <map>

#include "index/geometry/hilbert.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/range/multi_point_range.h"
#include "index/query/reverse/reverse_nearest.h"
#include "index/query/route/continuous_nearest.h"
#include "index/tree/audit.h"
#include "tests/support/disk_costs.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

using Algorithm = NearestAlgorithm;

TEST(HilbertTest, EachStepIsToAnAdjacentCell) {
  for (const int dimensions : {1, 2, 3, 5}) {
    Box frame(dimensions);
    frame.Include(Vector(dimensions, 0));
    frame.Include(Vector(dimensions, 8));
    std::map<uint64_t, Vector> curve;
    for (int cell = 0; cell < 1 << 3 * dimensions; ++cell) {
      Vector centre;
      for (int axis = 0; axis < dimensions; ++axis)
        centre.push_back((cell >> 3 * axis) % 8 + 0.5);
      curve[HilbertKey(centre, frame)] = centre;
    }
    ASSERT_EQ(curve.size(), 1 << 3 * dimensions);
    for (auto at = curve.begin(); std::next(at) != curve.end(); ++at)
      ASSERT_EQ(SquaredDistance(at->second, std::next(at)->second), 1);
  }
}

// The collection has 40,000 points on 8 disks, with 50 in a leaf.
class ParallelTest : public testing::TestWithParam<v1::Placement> {
 protected:
  ParallelTest() {
    store.options().storage.disks = 8;
    Must(store.Reopen());
    v1::CollectionConfig config = ConfigFor(Plane().space, 50);
    config.set_placement(GetParam());
    Must(CreateCollection(*store, "c", config));
    Must(ImportModel(*store, "c", Plane().space, Plane().Sample(random, 40'000),
                     /*replace=*/true));
    for (Vector& query : queries) query = Plane().Position(random);
  }

  Tree tree() { return store.Get("c")->tree; }
  LeafEstimate estimate() { return store.Get("c")->baselines->leaf_estimate(); }

  DiskCost Cost(NearestOptions options, Coords from) {
    return ColdCost(tree(), [&](TreeReader& reader) {
      Must(NearestSearch(reader, options).Find(from));
    });
  }

  DiskCost Total(Algorithm algorithm, int k) {
    DiskCost cost;
    for (const Vector& from : queries)
      cost.Add(Cost({k, kInfinity, algorithm, estimate()}, from));
    return cost;
  }

  DiskCost OptimalCost(int k) {
    DiskCost cost;
    for (const Vector& from : queries) cost.Add(LeastCost(tree(), from, k));
    return cost;
  }

  // Returns the query's speed-up over a single disk.
  double Speedup(absl::FunctionRef<void(TreeReader&)> query) {
    const DiskCost cost = ColdCost(tree(), query);
    return cost.pages / cost.rounds;
  }

  // Returns each leaf's box and disk.
  std::vector<std::pair<Box, int>> Leaves() {
    std::vector<std::pair<Box, int>> leaves;
    Must(Audit(tree(), {}, [&](PageId, const absl::StatusOr<Node>& node) {
      for (int i = 0; !node->is_leaf() && i < node->size(); ++i) {
        const Entry child = Inner(*node).entry(i);
        if (child.height == 0)
          leaves.emplace_back(child.box, child.link.id.disk());
      }
      return absl::OkStatus();
    }));
    return leaves;
  }

  // Writes in batches small enough to edit the tree instead of repacking it.
  void Write(const Model& points) {
    for (auto at = points.begin(); at != points.end();) {
      Model few;
      for (; at != points.end() && few.size() < 500; ++at) few.insert(*at);
      Must(WritePoints(*store, "c", ToChanges(Plane().space, few)));
    }
    Must(store->checkpointer().Run());
  }

  Random random{TestSeed()};
  TestStore store;
  std::vector<Vector> queries{60};
};

TEST_P(ParallelTest, BestFirstReadsTheFewestPagesOneAtATime) {
  for (const int k : {1, 400}) {
    const DiskCost best_first = Total(Algorithm::kBestFirst, k);
    const DiskCost depth_first = Total(Algorithm::kDepthFirst, k);
    EXPECT_EQ(best_first.pages, OptimalCost(k).pages);
    EXPECT_EQ(best_first.rounds, best_first.pages);
    EXPECT_EQ(depth_first.rounds, depth_first.pages);
    EXPECT_GE(depth_first.pages, best_first.pages);
  }
}

TEST_P(ParallelTest, EachParallelAlgorithmSavesRounds) {
  const double serial = Total(Algorithm::kBestFirst, 400).rounds;
  for (const auto algorithm : {Algorithm::kBfpnn, Algorithm::kFbfpnn,
                               Algorithm::kPnnf, Algorithm::kCrss}) {
    EXPECT_LT(Total(algorithm, 400).rounds, serial / 1.5)
        << static_cast<int>(algorithm);
  }
}

TEST_P(ParallelTest, MinMaxDistPrunesMoreForOnePointAndMaxDistForMany) {
  EXPECT_LT(Total(Algorithm::kBfpnn, 1).pages,
            Total(Algorithm::kFbfpnn, 1).pages);
  EXPECT_GT(Total(Algorithm::kBfpnn, 100).pages,
            Total(Algorithm::kFbfpnn, 100).pages);
}

TEST_P(ParallelTest, DefaultIsNearOptimalInRoundsAndPages) {
  const DiskCost cost = Total(Algorithm::kAdaptive, 400);
  EXPECT_LE(cost.rounds, 1.3 * OptimalCost(400).rounds);
  EXPECT_LE(cost.pages, 1.5 * OptimalCost(400).pages);
}

TEST_P(ParallelTest, DefaultNeverTakesMoreRoundsThanBestFirst) {
  for (const Vector& from : queries) {
    for (const int k : {1, 30}) {
      EXPECT_LE(Cost({k}, from).rounds,
                Cost({k, kInfinity, Algorithm::kBestFirst}, from).rounds);
    }
  }
}

TEST_P(ParallelTest, PnnfReadsMorePagesWithABadEstimate) {
  const auto cost = [&](double leaves) {
    return Cost({400, kInfinity, Algorithm::kPnnf, {0, leaves}},
                Vector{0.5, 0.5});
  };
  const double fitted = cost(estimate().For(400)).pages;
  EXPECT_GT(cost(1).pages, fitted);
  EXPECT_GT(cost(1000).pages, fitted);
}

TEST_P(ParallelTest, LeafEstimateSurvivesRestartAndIsRefitted) {
  const auto expect_fit = [&] {
    double leaves = 0;
    const auto all = Leaves();
    QueryCounters counters;
    const Tree now = tree();
    TreeReader reader(now, counters);
    for (const Vector& from : queries) {
      const double radius = Must(NearestSearch(reader, {.k = 300}).Find(from))
                                .back()
                                .squared_distance;
      for (const auto& [box, disk] : all)
        leaves += MinDistance(box, BoxView::At(from)) < radius ? 1 : 0;
    }
    leaves /= static_cast<double>(queries.size());
    EXPECT_NEAR(estimate().For(300), leaves, 0.15 * leaves);
  };
  expect_fit();
  const LeafEstimate before = estimate();
  Write(Plane().Sample(random, 100));
  store->baselines().RefreshAll();
  Must(store.Reopen());
  EXPECT_EQ(estimate().For(300), before.For(300));

  // With over a quarter deleted, it takes more leaves to hold 300.
  for (int first = 0; first < 10'500; first += 500) {
    std::vector<std::string> ids;
    for (int i = first; i < first + 500; ++i)
      ids.push_back("p" + std::to_string(i));
    Must(WritePoints(*store, "c", ToChanges(Plane().space, {}, ids)));
  }
  Must(store->checkpointer().Run());
  store->baselines().RefreshAll();
  EXPECT_GT(estimate().For(300), 1.1 * before.For(300));
  expect_fit();
}

TEST_P(ParallelTest, WritesKeepPagesSpreadAndBalanced) {
  const auto parallelism = [&] {
    return OptimalCost(400).pages / OptimalCost(400).rounds;
  };
  const double fresh = parallelism();
  EXPECT_LT(Imbalance(tree()), 1.06);
  for (const char* prefix : {"p", "new", "p"}) {
    Write(Plane().Sample(random, 15'000, prefix));
    EXPECT_GT(parallelism(), 0.85 * fresh);
    EXPECT_LT(Imbalance(tree()), 1.08);
  }
}

TEST_P(ParallelTest, LeavesFollowThePlacementRule) {
  std::vector<std::pair<Box, int>> leaves = Leaves();
  std::ranges::sort(leaves, {}, [box = tree().root.box](const auto& leaf) {
    return HilbertKey(leaf.first.Centre(), box);
  });
  int out_of_turn = 0;
  // This counts pairs on one disk less than half a leaf apart.
  int crowded = 0;
  for (size_t i = 0; i < leaves.size(); ++i) {
    const auto& [box, disk] = leaves[i];
    if (i >= 8 && disk != leaves[i - 8].second) ++out_of_turn;
    for (const auto& other : std::span(leaves).first(i)) {
      if (other.second == disk && MinDistance(box, other.first) < 0.25 / 800)
        ++crowded;
    }
  }
  if (GetParam() == v1::PLACEMENT_ROUND_ROBIN) {
    EXPECT_EQ(out_of_turn, 0);
  } else {
    EXPECT_LT(crowded, 40);  // By chance there would be about 330.
  }
}

TEST_P(ParallelTest, OtherQueriesReadFromDisksInParallel) {
  Stops stops;
  std::vector<Vector> route;
  for (int i = 0; i < 1000; ++i) {
    route.push_back({0.5 + i * std::cos(i / 50.0) / 2200,
                     0.5 + i * std::sin(i / 50.0) / 2200});
    std::ranges::copy(route.back(), std::back_inserter(stops.positions));
    stops.squared_limits.push_back(1e-4);
  }
  EXPECT_GT(Speedup([&](TreeReader& reader) {
              Must(MultiPointRange(reader, stops).Count());
            }),
            5);
  EXPECT_GT(Speedup([&](TreeReader& reader) {
              RunJoin(reader, reader.tree(), {.k = 10, .self_join = true},
                      reader.options());
            }),
            5);
  EXPECT_GT(Speedup([&](TreeReader& reader) {
              for (ContinuousNearest search(reader, route, 3);
                   Must(search.Next());) {
              }
            }),
            3);
  EXPECT_GT(Speedup([&](TreeReader& reader) {
              Must(ReverseNearest(reader, Vector{0.5, 0.5}, 200));
            }),
            2);
}

TEST(DuplicatePointsTest, NoAlgorithmReadsAllTiedLeaves) {
  TestStore store;
  Model duplicates;
  for (int i = 0; i < 40'000; ++i) duplicates[std::to_string(i)] = {1, 1};
  const Tree tree = store.Load("c", Plane().space, duplicates, 8)->tree;
  for (int algorithm = 0; algorithm <= static_cast<int>(Algorithm::kCrss);
       ++algorithm) {
    const DiskCost cost = ColdCost(tree, [&](TreeReader& reader) {
      Must(NearestSearch(reader,
                         {.algorithm = static_cast<Algorithm>(algorithm)})
               .Find(Vector{0, 0}));
    });
    EXPECT_LT(cost.pages, 600) << algorithm;  // The tree has 5,000 leaves.
  }
}

INSTANTIATE_TEST_SUITE_P(, ParallelTest,
                         testing::Values(v1::PLACEMENT_ROUND_ROBIN,
                                         v1::PLACEMENT_PROXIMITY),
                         [](const auto& test) {
                           return v1::Placement_Name(test.param);
                         });

}  // namespace
}  // namespace nigh
