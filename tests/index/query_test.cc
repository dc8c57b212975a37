// Checks every query against brute force, on every shape of data, layout and
// instruction set.

#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <bit>
#include <set>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "index/query/baselines/reverse/clusters/cluster_builder.h"
#include "index/query/baselines/reverse/clusters/cluster_search.h"
#include "index/query/baselines/reverse/grid/grid_builder.h"
#include "index/query/baselines/reverse/grid/grid_search.h"
#include "index/query/corridor/corridor.h"
#include "index/query/join/all_nearest.h"
#include "index/query/lookup/locate.h"
#include "index/query/nearest/browser.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/nearest/spatial_order.h"
#include "index/query/range/multi_point_range.h"
#include "index/query/range/range_search.h"
#include "index/query/reverse/reverse_nearest.h"
#include "index/query/reverse/rivals.h"
#include "index/query/route/continuous_nearest.h"
#include "index/query/route/cost_model.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

using Distances = std::vector<double>;

// Returns the point's property "digit", which is also the second at which it
// becomes active.
int DigitOf(const std::string& id) { return id.back() - '0'; }

// One tree, and the points that it should hold.
struct TestTree {
  double Between(Coords a, Coords b) const {
    return SquaredDistance(a, b, tree.space.metric());
  }

  std::string IdOf(const PointRef& point) {
    return std::string(Leaf(Must(reader.Read(point.leaf))).id(point.index));
  }

  Distances Nearest(Coords from, size_t k, double limit = kInfinity,
                    const std::string& without = "") const {
    Distances all;
    for (const auto& [id, position] : model) {
      const double distance = Between(position, from);
      if (distance <= limit && id != without) all.push_back(distance);
    }
    k = std::min(k, all.size());
    std::ranges::partial_sort(all, all.begin() + k);
    all.resize(k);
    return all;
  }

  // Checks that the points are distinct and that their distances are correct,
  // and returns the distances.
  Distances CheckedDistances(std::span<const Neighbor> found, Coords from,
                             const std::string& without = "") {
    std::set<std::string> ids = {without};
    Distances distances;
    for (const Neighbor& neighbor : found) {
      const std::string id = IdOf(neighbor.point);
      EXPECT_TRUE(ids.insert(id).second) << id;
      EXPECT_EQ(neighbor.squared_distance, Between(model.at(id), from));
      distances.push_back(neighbor.squared_distance);
    }
    return distances;
  }

  // Checks that the points come nearest first, and returns their ids, sorted.
  std::vector<std::string> IdsOf(std::span<const Neighbor> found, Coords from) {
    EXPECT_TRUE(std::ranges::is_sorted(CheckedDistances(found, from)));
    std::vector<std::string> ids;
    ids.reserve(found.size());
    for (const Neighbor& neighbor : found) ids.push_back(IdOf(neighbor.point));
    std::ranges::sort(ids);
    return ids;
  }

  // Returns the same points, with no page but the root cached.
  TestTree Cold() const {
    return {model,
            tree,
            {.filter = options.filter,
             .cold_cache = Must(NewColdCache(tree, nullptr))}};
  }

  // Returns all the points of the tree, whatever the filter.
  TestTree Unfiltered() const { return {Must(ReadModel(tree)), tree}; }

  const Model model;
  const Tree tree;
  const ReadOptions options;
  QueryCounters counters;
  TreeReader reader{tree, counters, options};
};

class QueryTest : public testing::TestWithParam<std::tuple<int64_t, int>> {
 protected:
  void SetUp() override {
    hwy::SetSupportedTargetsForTest(std::get<0>(GetParam()));
  }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  static const Shape& shape() { return AllShapes()[std::get<1>(GetParam())]; }

  Vector RandomPosition() { return shape().Position(random); }

  // Imports half of the points and writes the rest later, so that leaves lie at
  // many depths.
  TestTree Make(TestStore& store, int count, int leaf_capacity) {
    const std::string name = absl::StrCat("c", store->snapshot()->revision);
    Model model = shape().Sample(random, count - count / 2);
    store.Load(name, shape().space, model, leaf_capacity, layout);
    Model later = shape().Sample(random, count / 2, "later");
    Must(WritePoints(*store, name, ToChanges(shape().space, later)));
    model.merge(later);
    Must(store->checkpointer().Run());
    return {std::move(model), store.Get(name)->tree};
  }

  // Copies the points to the collection `name`, and gives them properties and
  // times.
  void CopyWithAttributes(TestStore& store, const TestTree& data,
                          const std::string& name) {
    PointChanges changes = NewPointChanges(shape().space);
    for (const auto& [id, position] : data.model) {
      v1::Point point;
      point.set_id(id);
      (*point.mutable_properties()->mutable_fields())["digit"].set_number_value(
          DigitOf(id));
      point.mutable_active_from()->set_seconds(DigitOf(id));
      AddUpsert(position, RecordOf(point, shape().space), changes);
    }
    store.Load(name, shape().space, {}, data.tree.leaf_capacity, layout);
    Must(WritePoints(*store, name, std::move(changes)));
    Must(store->checkpointer().Run());
  }

  // Returns the points whose digit is at most `most`. Unless `can_prune`, the
  // filter is a negation, which summaries cannot help with.
  static TestTree WithDigitsUpTo(int most, bool can_prune, Model model,
                                 const Tree& tree) {
    std::erase_if(
        model, [&](const auto& point) { return DigitOf(point.first) > most; });
    const Predicate::Ptr predicate =
        can_prune ? Predicate::Range("digit", -5, most)
                  : Predicate::Group({}, {},
                                     {Predicate::Range("digit", most + 1, 9)});
    return {std::move(model),
            tree,
            {.filter = std::make_shared<PointFilter>(PointFilter{predicate})}};
  }

  // Runs `check` on trees from empty to several levels tall, with a large cache
  // and with one that holds few pages. Layouts and filters take turns, from a
  // start that varies with the instruction set.
  template <typename Check>
  void ForEachTree(Check check) {
    size_t turn =
        std::countr_zero<uint64_t>(std::get<0>(GetParam())) + TestSeed();
    for (const size_t cache_bytes : {size_t{64} << 20, size_t{16} << 10}) {
      TestStore store(cache_bytes);
      for (const auto& [count, leaf_capacity] :
           {std::pair(0, 4), {1, 4}, {400, 4}, {700, 32}, {500, 200}}) {
        layout = kLayouts[turn++ % kLayouts.size()];
        SCOPED_TRACE(absl::StrCat(count, " points, cache ", cache_bytes, ", ",
                                  v1::Layout_Name(layout)));
        TestTree data = Make(store, count, leaf_capacity);
        check(data, store);
        if (HasFailure()) return;
        if (count < 400 || turn % 2 == 0) continue;
        const std::string name = absl::StrCat("described", count);
        CopyWithAttributes(store, data, name);
        const int most = std::array{0, 0, 3, -1, 0, 1, 3}[turn % 7];
        SCOPED_TRACE(absl::StrCat("digits up to ", most));
        TestTree filtered = WithDigitsUpTo(most, turn % 3 != 0, data.model,
                                           store.Get(name)->tree);
        check(filtered, store);
        if (HasFailure()) return;
      }
    }
  }

  void CheckNearest(TestTree& data, NearestSearch::Options options,
                    int count = 12);
  static void CheckJoin(TestTree& origins, TestTree& targets,
                        const JoinOptions& options);
  void CheckRange(TestTree& data, int stop_count);
  void CheckReverse(TestTree& data, const BaselineIndexes& indexes, int k);
  void CheckRivals(TestTree& customers, TestTree& rivals, int k);
  void CheckCorridor(TestTree& data, int vertices, int k, bool has_radius);
  void CheckRoute(TestTree& data, int vertices, int k,
                  RouteAlgorithm algorithm);

  Random random{TestSeed()};
  v1::Layout layout = v1::LAYOUT_KD_PACKED;
};

void QueryTest::CheckNearest(TestTree& data, NearestSearch::Options options,
                             int count) {
  NearestSearch search(data.reader, options);
  for (int i = 0; i < count; ++i) {
    const Vector from = RandomPosition();
    EXPECT_EQ(data.CheckedDistances(Must(search.Find(from)), from),
              data.Nearest(from, options.k, options.squared_limit))
        << "k " << options.k;
  }
}

TEST_P(QueryTest, Nearest) {
  ForEachTree([&](TestTree& data, TestStore&) {
    for (const auto algorithm :
         {NearestAlgorithm::kAdaptive, NearestAlgorithm::kDepthFirst}) {
      for (const int k : {1, 2, 10, 16, 17, 100, 176, 177, 1000}) {
        CheckNearest(data, {k, kInfinity, algorithm});
        CheckNearest(
            data, {k, SquaredDistance(RandomPosition(), RandomPosition()) / 16,
                   algorithm});
      }
    }
  });
}

// The trees are cold, or else the default would never leave its cached search.
TEST_P(QueryTest, EveryNearestAlgorithm) {
  ForEachTree([&](TestTree& warm, TestStore&) {
    for (const auto algorithm :
         {NearestAlgorithm::kAdaptive, NearestAlgorithm::kDepthFirst,
          NearestAlgorithm::kBestFirst, NearestAlgorithm::kBfpnn,
          NearestAlgorithm::kFbfpnn, NearestAlgorithm::kPnnf,
          NearestAlgorithm::kCrss}) {
      for (const int k : {1, 3, 40, 1000}) {
        SCOPED_TRACE(static_cast<int>(algorithm));
        TestTree data = warm.Cold();
        const double limit =
            random() % 3 == 0
                ? SquaredDistance(RandomPosition(), RandomPosition()) / 16
                : kInfinity;
        CheckNearest(data, {k, limit, algorithm, {.a = 0.02, .b = 1}}, 4);
      }
    }
  });
}

TEST_P(QueryTest, BatchOfColdSearches) {
  ForEachTree([&](TestTree& warm, TestStore&) {
    TestTree data = warm.Cold();
    std::vector<double> positions;
    for (int i = 0; i < 250; ++i)
      std::ranges::copy(RandomPosition(), std::back_inserter(positions));
    const size_t dimensions = shape().space.dimensions();
    std::set<size_t> answered;
    const auto check = [&](size_t row, std::span<const Neighbor> found) {
      const Coords from =
          Coords(positions).subspan(row * dimensions, dimensions);
      EXPECT_TRUE(answered.insert(row).second);
      EXPECT_EQ(data.CheckedDistances(found, from), data.Nearest(from, 5));
      return absl::OkStatus();
    };
    Must(NearestSearch(data.reader, {.k = 5})
             .FindEach(positions,
                       SpatialOrder(positions, shape().space.dimensions()),
                       check));
    EXPECT_EQ(answered.size(), 250);
  });
}

TEST_P(QueryTest, Browse) {
  ForEachTree([&](TestTree& data, TestStore&) {
    const Vector from = RandomPosition();
    for (const double limit :
         {kInfinity, SquaredDistance(from, RandomPosition())}) {
      Browser browser(data.reader, from, limit);
      std::vector<Neighbor> found;
      while (const auto next = Must(browser.Next())) found.push_back(*next);
      EXPECT_EQ(data.CheckedDistances(found, from),
                data.Nearest(from, data.model.size(), limit));
    }
  });
}

void QueryTest::CheckJoin(TestTree& origins, TestTree& targets,
                          const JoinOptions& options) {
  QueryCounters counters;
  TreeReader origin_reader(origins.tree, counters, origins.options);
  JoinDescent descent(origin_reader, targets.reader, options);
  std::multiset<std::string> seen;
  const auto check = [&](Leaf leaf, int i, std::span<const Neighbor> found) {
    const std::string& id = *seen.emplace(leaf.id(i));
    const std::string self = options.self_join ? id : "";
    const Vector& from = origins.model.at(id);
    EXPECT_EQ(targets.CheckedDistances(found, from, self),
              targets.Nearest(from, options.k, options.squared_limit, self));
    return absl::OkStatus();
  };
  for (std::vector<Pairing> part;
       !(part = Must(descent.NextPart(100))).empty();) {
    Must(JoinPart(part, origin_reader, targets.reader, options, check));
  }
  EXPECT_EQ(seen.size(), origins.model.size());
  EXPECT_EQ(std::set(seen.begin(), seen.end()).size(), seen.size());
}

TEST_P(QueryTest, AllNearest) {
  ForEachTree([&](TestTree& data, TestStore& store) {
    TestTree other = Make(store, 60, 8);
    std::array algorithms = {JoinAlgorithm::kNxnDist,
                             JoinAlgorithm::kMaxMaxDist,
                             JoinAlgorithm::kBatched};
    for (const int k : {1, 5, 20}) {
      const double limit =
          k == 5 ? SquaredDistance(RandomPosition(), RandomPosition()) / 100
                 : kInfinity;
      std::ranges::shuffle(algorithms, random);
      CheckJoin(data, data, {k, limit, /*self_join=*/true, algorithms[0]});
      CheckJoin(data, other, {k, limit, false, algorithms[1]});
      CheckJoin(other, data, {k, limit, false, algorithms[2]});
      if (!data.options.filter) continue;
      TestTree whole = data.Unfiltered();
      CheckJoin(whole, data, {k, limit, /*self_join=*/true, algorithms[1]});
    }
  });
}

void QueryTest::CheckRange(TestTree& data, int stop_count) {
  using Matches = std::multimap<std::string, std::pair<double, uint32_t>>;
  Stops stops;
  std::map<std::string, std::pair<double, uint32_t>> expected;
  for (int stop = 0; stop < stop_count; ++stop) {
    const Vector at = RandomPosition();
    const double limit =
        stop % 5 == 4 ? 0 : SquaredDistance(at, RandomPosition()) / stop_count;
    stops.positions.insert(stops.positions.end(), at.begin(), at.end());
    stops.squared_limits.push_back(limit);
    // Only the points of filtered trees have times.
    const bool has_time = data.options.filter && stop % 3 != 1;
    if (data.options.filter)
      stops.times.push_back(has_time
                                ? std::optional(absl::FromUnixSeconds(stop % 4))
                                : std::nullopt);
    for (const auto& [id, position] : data.model) {
      if (has_time && DigitOf(id) > stop % 4) continue;
      const std::pair<double, uint32_t> reach(data.Between(position, at), stop);
      if (reach.first > limit) continue;
      auto& closest = expected.try_emplace(id, reach).first->second;
      closest = std::min(closest, reach);
    }
  }
  for (const auto algorithm :
       {RangeAlgorithm::kMinMax, RangeAlgorithm::kSortedPath,
        RangeAlgorithm::kRectangleIntersection, RangeAlgorithm::kRepeated}) {
    SCOPED_TRACE(static_cast<int>(algorithm));
    Matches found;
    const auto search = RangeSearch::For(algorithm, data.reader, stops);
    while (const auto batch = Must(search->Next())) {
      for (const RangeMatch& match : batch->matches) {
        found.emplace(batch->leaf.id(match.index),
                      std::pair(match.squared_distance, match.stop));
      }
    }
    EXPECT_EQ(found, Matches(expected.begin(), expected.end()));
    EXPECT_EQ(Must(RangeSearch::For(algorithm, data.reader, stops)->Count()),
              expected.size());
  }
}

TEST_P(QueryTest, MultiPointRange) {
  ForEachTree([&](TestTree& data, TestStore&) {
    for (const int stops : {0, 1, 1, 2, 7, 40, 300}) CheckRange(data, stops);
  });
}

// A grid algorithm may miss only the points that lie beyond its candidates.
void CheckGrid(TestTree& data, const FlatFile& grid, Coords target, int k,
               std::optional<PointRef> self,
               const std::vector<std::string>& expected) {
  const double confidence = 0.8;
  const Distances nearest = data.Nearest(target, CandidateCount(k, confidence));
  for (const auto algorithm :
       {GridAlgorithm::kWavefront, GridAlgorithm::kExpansion,
        GridAlgorithm::kBisector, GridAlgorithm::kRegions}) {
    SCOPED_TRACE(static_cast<int>(algorithm));
    const auto found =
        data.IdsOf(Must(ReverseByGrid(data.reader, grid, target, k,
                                      {algorithm, confidence}, self)),
                   target);
    EXPECT_TRUE(std::ranges::includes(expected, found));
    for (const std::string& id : expected) {
      const double distance = data.Between(data.model.at(id), target);
      if (algorithm == GridAlgorithm::kRegions || distance == 0 ||
          distance < nearest.back()) {
        EXPECT_TRUE(std::ranges::binary_search(found, id)) << id << ", k " << k;
      }
    }
  }
}

void QueryTest::CheckReverse(TestTree& data, const BaselineIndexes& indexes,
                             int k) {
  std::map<std::string, double> reaches;
  for (const auto& [id, position] : data.model) {
    const Distances rivals = data.Nearest(position, k, kInfinity, id);
    reaches[id] = std::ssize(rivals) < k ? kInfinity : rivals.back();
  }
  const auto check = [&](const Vector& target, const std::string& self_id,
                         std::optional<PointRef> self) {
    std::vector<std::string> expected;
    for (const auto& [id, position] : data.model) {
      if (id != self_id && data.Between(position, target) <= reaches[id])
        expected.push_back(id);
    }
    EXPECT_EQ(
        data.IdsOf(Must(ReverseNearest(data.reader, target, k, self)), target),
        expected)
        << "k " << k;
    if (const auto clusters = indexes.Find(BaselineIndexes::kClusters)) {
      EXPECT_EQ(data.IdsOf(Must(ReverseByClusters(data.reader, *clusters,
                                                  target, k, self)),
                           target),
                expected)
          << "k " << k;
    }
    if (const auto grid = indexes.Find(BaselineIndexes::kGrid))
      CheckGrid(data, *grid, target, k, self, expected);
  };
  for (int i = 0; i < (data.options.filter ? 4 : 10); ++i) {
    check(RandomPosition(), "", std::nullopt);
    if (data.model.empty()) continue;
    const auto& point =
        *std::next(data.model.begin(), random() % data.model.size());
    const PointList list = ToPoints({point}, shape().space.dimensions());
    check(point.second, point.first, Must(Locate(data.reader, list))[0]);
  }
}

TEST_P(QueryTest, ReverseNearest) {
  ForEachTree([&](TestTree& data, TestStore&) {
    BaselineIndexes indexes;
    if (!data.model.empty()) {
      indexes.Set(BaselineIndexes::kClusters,
                  Must(BuildClusters(data.tree, data.options)));
      if (shape().space.is_plane())
        indexes.Set(BaselineIndexes::kGrid,
                    Must(BuildGrid(data.tree, data.options)));
    }
    for (const int k : {1, 3, 25}) CheckReverse(data, indexes, k);
  });
}

void QueryTest::CheckRivals(TestTree& customers, TestTree& rivals, int k) {
  const bool is_one_tree = customers.tree.pages == rivals.tree.pages;
  std::map<std::string, double> reaches;
  for (const auto& [id, position] : customers.model) {
    const Distances closest =
        rivals.Nearest(position, k, kInfinity, is_one_tree ? id : "");
    reaches[id] = std::ssize(closest) < k ? kInfinity : closest.back();
  }
  for (int i = 0; i < 4; ++i) {
    const Vector target = i == 0 && !rivals.model.empty()
                              ? rivals.model.begin()->second
                              : RandomPosition();
    std::vector<std::string> expected;
    for (const auto& [id, position] : customers.model) {
      if (customers.Between(position, target) <= reaches[id])
        expected.push_back(id);
    }
    EXPECT_EQ(customers.IdsOf(Must(ReverseAgainstRivals(
                                  customers.reader, rivals.reader, target, k)),
                              target),
              expected)
        << "k " << k;
  }
}

TEST_P(QueryTest, ReverseAgainstRivals) {
  ForEachTree([&](TestTree& data, TestStore& store) {
    TestTree few = Make(store, 20, 8);
    TestTree whole = data.Unfiltered();
    for (const int k : {1, 4, 25}) {
      CheckRivals(data, few, k);
      CheckRivals(few, data, k);
    }
    CheckRivals(whole, data, 1);
    CheckRivals(data, whole, 2);
  });
}

// Finds the distance to a segment by a numerical search, which shares no
// formula with the code under test. On an arc the distance may rise before it
// falls, so each of `parts` is searched separately.
double DistanceTo(const Segment& segment, Coords position, int parts) {
  const auto at = [&](double along) {
    return std::sqrt(SquaredDistance(segment.At(along), position));
  };
  double least = std::min(at(0), at(segment.length()));
  for (int part = 0; part < parts; ++part) {
    const double width = segment.length() / parts;
    const double low = width * part;
    const double nudge = 1e-9 * width;
    if (parts > 1 && (at(low + nudge) > at(low) + 1e-15 ||
                      at(low + width - nudge) > at(low + width) + 1e-15))
      continue;
    double from = low;
    for (double span = width; span > 1e-12 * width; span *= 0.6) {
      if (at(from + 0.4 * span) > at(from + 0.6 * span)) from += 0.4 * span;
    }
    least = std::min(least, at(from));
  }
  return least;
}

void QueryTest::CheckCorridor(TestTree& data, int vertices, int k,
                              bool has_radius) {
  const Space space = shape().space;
  std::vector<Vector> route = {shape().draw(random)};
  std::map<double, Segment> segments;  // By the offset of their start.
  double length = 0;
  for (int i = 0; i == 0 || i + 1 < vertices; ++i) {
    const Vector start = space.ToPosition(route.back());
    if (i + 1 < vertices)
      route.push_back(i == 1 ? route.back() : shape().draw(random));
    const Segment segment(space, start, space.ToPosition(route.back()));
    segments.insert_or_assign(length, segment);
    length += segment.length() * segment.scale();
  }
  const Segment& first = segments.begin()->second;
  const double extent =
      length / first.scale() +
      std::sqrt(SquaredDistance(first.start(), RandomPosition()));
  double tolerance = 1e-7 * extent;
  for (const double value : first.start()) tolerance += 1e-14 * std::abs(value);
  const double radius = has_radius ? extent / 15 / vertices : kInfinity;

  std::map<std::string, double> distances;
  for (const auto& [id, position] : data.model) {
    double& distance = distances[id] = kInfinity;
    for (const auto& [offset, segment] : segments)
      distance = std::min(
          distance, DistanceTo(segment, position, space.is_globe() ? 3 : 1));
  }
  Corridor corridor(data.reader, route, {radius * radius, k});
  double reached = 0;
  double farthest = 0;
  int count = 0;
  for (; const auto match = Must(corridor.Next()); ++count) {
    const auto point = distances.extract(data.IdOf(match->point));
    ASSERT_FALSE(point.empty());
    ASSERT_GE(match->offset, std::exchange(reached, match->offset));
    ASSERT_NEAR(std::sqrt(match->squared_distance), point.mapped(), tolerance);
    const auto& [offset, segment] =
        *std::prev(segments.upper_bound(match->offset));
    const Vector foot = segment.At((match->offset - offset) / segment.scale());
    ASSERT_NEAR(std::sqrt(SquaredDistance(foot, data.model.at(point.key()))),
                point.mapped(), tolerance);
    farthest = std::max(farthest, point.mapped());
  }
  EXPECT_LE(farthest, radius + tolerance);
  EXPECT_TRUE(k == 0 || count <= k);
  for (const auto& [id, distance] : distances)
    ASSERT_GE(distance + tolerance, k > 0 && count == k ? farthest : radius)
        << id;
}

TEST_P(QueryTest, Corridor) {
  if (shape().space.metric() != Metric::kEuclidean)
    GTEST_SKIP() << "Routes are Euclidean.";
  ForEachTree([&](TestTree& data, TestStore&) {
    CheckCorridor(data, 1, 3, /*has_radius=*/false);
    CheckCorridor(data, 2, 0, /*has_radius=*/true);
    CheckCorridor(data, 8, random() % 2 == 0 ? 0 : 40, /*has_radius=*/true);
  });
}

// The region in which a given set is the k nearest is convex. So a stretch is
// correct if it is correct at its ends and at the vertices within it.
void QueryTest::CheckRoute(TestTree& data, int vertices, int k,
                           RouteAlgorithm algorithm) {
  const Space space = shape().space;
  std::vector<Vector> route;
  std::vector<Waypoint> corners;
  for (int i = 0; i < vertices; ++i) {
    route.push_back(i == 2 ? route.back() : shape().draw(random));
    const Segment last(space, space.ToPosition(route[std::max(i - 1, 0)]),
                       space.ToPosition(route[i]));
    corners.push_back(
        {(i > 0 ? corners.back().offset : 0) + last.length() * last.scale(),
         route[i]});
  }
  double magnitude = corners.back().offset /
                     (space.is_globe() ? Space::kEarthRadiusMetres : 1);
  for (const double value : space.ToPosition(route[0]))
    magnitude += std::abs(value);

  ContinuousNearest search(data.reader, route, k, algorithm);
  double reached = 0;
  std::set<std::string> before;
  while (const auto stretch = Must(search.Next())) {
    std::set<std::string> ids;
    for (const PointRef& point : stretch->points) ids.insert(data.IdOf(point));
    ASSERT_EQ(ids.size(), std::min<size_t>(k, data.model.size()));
    ASSERT_NE(ids, std::exchange(before, ids));
    ASSERT_EQ(stretch->start.offset,
              std::exchange(reached, stretch->end.offset));
    ASSERT_TRUE(stretch->end.offset > stretch->start.offset ||
                corners.back().offset == 0);

    std::vector<Waypoint> places = {stretch->start, stretch->end};
    std::ranges::copy_if(corners, std::back_inserter(places),
                         [&](const Waypoint& corner) {
                           return corner.offset > stretch->start.offset &&
                                  corner.offset < stretch->end.offset;
                         });
    for (const Waypoint& place : places) {
      const Vector at = space.ToPosition(place.location);
      double farthest = 0;
      for (const std::string& id : ids)
        farthest = std::max(farthest, SquaredDistance(data.model.at(id), at));
      ASSERT_LE(std::sqrt(farthest),
                std::sqrt(data.Nearest(at, k).back()) + 1e-14 * magnitude)
          << "k " << k << " at " << place.offset;
    }
  }
  EXPECT_NEAR(reached, data.model.empty() ? 0 : corners.back().offset,
              1e-12 * reached);
}

TEST_P(QueryTest, ContinuousNearest) {
  if (shape().space.metric() != Metric::kEuclidean)
    GTEST_SKIP() << "Routes are Euclidean.";
  ForEachTree([&](TestTree& data, TestStore&) {
    for (const int k : {1, 2, 7, 40}) {
      for (const int vertices : {1, 2, 5})
        CheckRoute(data, vertices, k, RouteAlgorithm::kSplitList);
      CheckRoute(data, k < 7 ? 4 : 2, k, RouteAlgorithm::kTimeParameterized);
    }
  });
}

// A full scan would also give correct results, so this checks that queries
// prune.
TEST(PruningTest, EveryQueryPrunesALargeTree) {
  Random random(TestSeed());
  TestStore store;
  const Tree tree =
      store.Load("c", Plane().space, Plane().Sample(random, 100'000), 32)->tree;
  const auto cost = [&](auto query) {
    QueryCounters counters;
    TreeReader reader(tree, counters);
    query(reader);
    return counters.distance_computations;
  };
  const Vector middle = {0.5, 0.5};
  EXPECT_LT(cost([&](TreeReader& reader) {
              Must(NearestSearch(reader, {.k = 10}).Find(middle));
            }),
            1000);
  EXPECT_LT(cost([&](TreeReader& reader) {
              Must(Browser(reader, middle, kInfinity).Next());
            }),
            1000);
  EXPECT_LT(cost([&](TreeReader& reader) {
              Must(ReverseNearest(reader, middle, 3));
            }),
            20'000);
  EXPECT_LT(cost([&](TreeReader& reader) {
              const Stops most = {{0.5, 0.5}, {0.2}};
              EXPECT_GT(Must(MultiPointRange(reader, most).Count()), 60'000);
            }),
            15'000);
  EXPECT_LT(cost([&](TreeReader& reader) {
              const std::vector<Vector> route = {{0.5, 0.5}, {0.52, 0.5}};
              ContinuousNearest search(reader, route, 1);
              while (Must(search.Next())) {
              }
            }),
            10'000);
  const std::vector<Vector> diagonal = {{0, 0}, {1, 1}};
  for (const CorridorOptions options :
       {CorridorOptions{1e-6}, CorridorOptions{.k = 10}}) {
    EXPECT_LT(cost([&](TreeReader& reader) {
                for (Corridor corridor(reader, diagonal, options);
                     Must(corridor.Next());) {
                }
              }),
              10'000);
  }
  const Tree shops =
      store.Load("shops", Plane().space, Plane().Sample(random, 1000), 32)
          ->tree;
  EXPECT_LT(
      cost([&](TreeReader& reader) {
        TreeReader rivals(shops, reader.counters());
        EXPECT_FALSE(
            Must(ReverseAgainstRivals(reader, rivals, middle, 1)).empty());
      }),
      20'000);
}

TEST(PruningTest, ReverseIndexesAreMostlyPruned) {
  Random random(TestSeed());
  TestStore store;
  const Tree tree =
      store.Load("c", Plane().space, Plane().Sample(random, 100'000), 32)->tree;
  const FlatFile grid = Must(BuildGrid(tree, {}));
  const FlatFile clusters = Must(BuildClusters(tree, {}));
  for (const Vector& target : {Vector{0.5, 0.5}, Vector{0, 0.3}}) {
    QueryCounters counters;
    TreeReader reader(tree, counters);
    Must(ReverseByClusters(reader, clusters, target, 3));
    EXPECT_LT(std::exchange(counters.nodes_visited, 0), 3000);
    for (const auto algorithm :
         {GridAlgorithm::kWavefront, GridAlgorithm::kExpansion,
          GridAlgorithm::kBisector, GridAlgorithm::kRegions}) {
      Must(ReverseByGrid(reader, grid, target, 3, {algorithm, 0.95}));
      EXPECT_LT(std::exchange(counters.nodes_visited, 0), 200)
          << static_cast<int>(algorithm);
    }
  }
}

TEST(CostModelTest, IsAccurateWhereDensityVaries) {
  Random random(TestSeed());
  TestStore store;
  Model model = Plane().Sample(random, 50'000);
  for (auto& [id, position] : model) position[0] = std::sqrt(position[0]);
  const Tree tree = store.Load("c", Plane().space, model, 32)->tree;
  Must(ReadModel(tree));  // This loads the tree into the cache.
  for (const double x : {0.2, 0.8}) {
    const std::vector<Vector> route = {{x, 0.1}, {x + 0.1, 0.5}, {x, 0.9}};
    QueryCounters counters;
    TreeReader reader(tree, counters);
    ContinuousNearest search(reader, route, 5);
    double stretches = 0;
    while (Must(search.Next())) ++stretches;
    const RouteCost cost =
        Must(EstimateRouteCost(tree, {}, route, 5, RouteAlgorithm::kSplitList))
            .value_or(RouteCost{});
    EXPECT_NEAR(cost.stretches / stretches, 1, 0.2);
    EXPECT_NEAR(cost.nodes / static_cast<double>(counters.nodes_visited), 1,
                0.3);
  }
}

// Only the instruction sets that this processor has are listed.
INSTANTIATE_TEST_SUITE_P(
    , QueryTest,
    testing::Combine(testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                     testing::Range(0, static_cast<int>(AllShapes().size()))),
    [](const auto& test) {
      return absl::StrCat(hwy::TargetName(std::get<0>(test.param)), "_",
                          AllShapes()[std::get<1>(test.param)].name);
    });

}  // namespace
}  // namespace nigh
