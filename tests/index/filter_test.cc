// Tests predicates, and the summaries that let a search skip subtrees with no
// match. query_test.cc checks that every query obeys a filter.

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "index/query/nearest/browser.h"
#include "index/query/nearest/nearest_search.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

using google::protobuf::Value;
using Fields = google::protobuf::Map<std::string, Value>;

// A predicate, and the same test on parsed properties.
struct PredicateAndOracle {
  Predicate::Ptr predicate;
  std::function<bool(const Fields&)> holds;
};

bool AnyElement(const Value& value,
                const std::function<bool(const Value&)>& holds) {
  if (!value.has_list_value()) return holds(value);
  return std::ranges::any_of(
      value.list_value().values(),
      [&](const Value& element) { return AnyElement(element, holds); });
}

class FilterTest : public testing::Test {
 protected:
  double Number() {
    // Some of these share a code.
    const std::vector<double> numbers = {
        0, -0.0, 1, 1 + 1e-12, -1, 4, 1e-300, -1e-300, 1e300, 1e301, -1e300};
    return numbers[random() % numbers.size()];
  }

  Value RandomValue() {
    Value value;
    switch (random() % 7) {
      case 0:
        value.set_null_value(google::protobuf::NULL_VALUE);
        break;
      case 1:
        value.set_bool_value(random() % 2 == 0);
        break;
      case 2:
        value.set_string_value(random() % 4 == 0 ? ""
                                                 : absl::StrCat(random() % 5));
        break;
      case 3:
        (*value.mutable_struct_value()->mutable_fields())["a"].set_number_value(
            1);
        break;
      case 4:
        value.mutable_list_value();
        for (size_t i = random() % 3; i > 0; --i)
          *value.mutable_list_value()->add_values() = RandomValue();
        break;
      default:
        value.set_number_value(Number());
    }
    return value;
  }

  std::string RandomKey() { return std::string("aaa").substr(random() % 4); }

  PredicateAndOracle RandomPredicate(int depth) {
    const std::string key = RandomKey();
    const auto on_key = [&](const std::function<bool(const Value&)>& holds) {
      return [=](const Fields& fields) {
        return fields.contains(key) && AnyElement(fields.at(key), holds);
      };
    };
    const double min = Number();
    const double max = std::max(min, Number());
    const std::string text = absl::StrCat(random() % 6);
    switch (random() % (depth > 0 ? 5 : 3)) {
      case 0:
        return {Predicate::Exists(key), [=](const Fields& fields) {
                  return fields.contains(key) &&
                         !fields.at(key).has_null_value();
                }};
      case 1:
        return {
            Predicate::Range(key, min, max), on_key([=](const Value& value) {
              return value.has_number_value() && min <= value.number_value() &&
                     value.number_value() <= max;
            })};
      case 2:
        return {
            Predicate::OneOf(
                key, std::vector<Scalar>{min, absl::string_view(text), true}),
            on_key([=](const Value& value) {
              return (value.has_number_value() &&
                      value.number_value() == min) ||
                     value.string_value() == text || value.bool_value();
            })};
      default:
        const PredicateAndOracle a = RandomPredicate(depth - 1);
        const PredicateAndOracle b = RandomPredicate(depth - 1);
        const PredicateAndOracle c = RandomPredicate(depth - 1);
        const PredicateAndOracle d = RandomPredicate(depth - 1);
        return {Predicate::Group({a.predicate}, {b.predicate, c.predicate},
                                 {d.predicate}),
                [=](const Fields& fields) {
                  return a.holds(fields) &&
                         (b.holds(fields) || c.holds(fields)) &&
                         !d.holds(fields);
                }};
    }
  }

  // Writes `count` points, numbered from `first`. `describe` gives point i its
  // properties.
  void Write(int first, int count,
             const std::function<void(int, Fields&)>& describe) {
    PointChanges changes = NewPointChanges(Plane().space);
    for (int i = first; i < first + count; ++i) {
      v1::Point& point = model[absl::StrCat(i)] = {};
      point.set_id(absl::StrCat(i));
      describe(i, *point.mutable_properties()->mutable_fields());
      AddUpsert(Plane().Position(random), RecordOf(point, Plane().space),
                changes);
    }
    Must(WritePoints(*store, "c", std::move(changes)));
  }

  static ReadOptions Filtered(Predicate::Ptr predicate) {
    return {.filter = std::make_shared<PointFilter>(
                PointFilter{std::move(predicate)})};
  }

  std::set<std::string> Select(const Predicate::Ptr& predicate) {
    const Tree tree = store.Get("c")->tree;
    counters = {};
    TreeReader reader(tree, counters, Filtered(predicate));
    Browser browser(reader, Vector{0, 0}, kInfinity);
    std::set<std::string> ids;
    while (const auto next = Must(browser.Next()))
      ids.emplace(
          Leaf(Must(reader.Read(next->point.leaf))).id(next->point.index));
    return ids;
  }

  static Predicate::Ptr Equals(const std::string& key, Scalar value) {
    return Predicate::OneOf(key, {&value, 1});
  }

  Random random{TestSeed()};
  TestStore store;
  std::map<std::string, v1::Point> model;
  QueryCounters counters;
};

TEST_F(FilterTest, MatchesBruteForceAfterRandomWrites) {
  for (const v1::Layout layout : kLayouts) {
    model.clear();
    store.Load("c", Plane().space, {}, 4, layout);
    for (int round = 0; round < 12; ++round) {
      Write(static_cast<int>(random() % 600), round % 4 == 0 ? 600 : 7,
            [&](int, Fields& fields) {
              for (size_t i = random() % 3; i > 0; --i)
                fields[RandomKey()] = RandomValue();
            });
      for (int i = 0; i < 20; ++i) {
        const PredicateAndOracle test = RandomPredicate(2);
        std::set<std::string> expected;
        for (const auto& [id, point] : model) {
          if (test.holds(point.properties().fields())) expected.insert(id);
        }
        ASSERT_EQ(Select(test.predicate), expected);
      }
    }
    EXPECT_THAT(Problems(*store), testing::IsEmpty());
    Must(DropCollection(*store, "c"));
  }
}

TEST_F(FilterTest, SummariesPruneRareAndAbsentValues) {
  store.Load("c", Plane().space, {}, 32);
  Write(0, 50'000, [](int i, Fields& fields) {
    fields["kind"].set_string_value(absl::StrCat(i % 900));
    fields["floor"].set_number_value(i % 300);
    fields["name"].set_string_value(absl::StrCat("unique ", i));
  });
  for (const auto& absent :
       {Equals("kind", absl::string_view("900")), Equals("floor", 300.0),
        Equals("floor", absl::string_view("7")),
        Predicate::Range("floor", 300, kInfinity),
        Predicate::Exists("colour")}) {
    EXPECT_THAT(Select(absent), testing::IsEmpty());
    EXPECT_EQ(counters.nodes_visited, 1);
  }
  // Only the lowest inner nodes list a key with so many values.
  EXPECT_THAT(Select(Equals("name", absl::string_view("unique 7"))),
              testing::ElementsAre("7"));
  EXPECT_LT(counters.nodes_visited, 200);

  const Tree tree = store.Get("c")->tree;
  counters = {};
  TreeReader reader(tree, counters,
                    Filtered(Equals("kind", absl::string_view("7"))));
  EXPECT_EQ(Must(NearestSearch(reader, {.k = 5}).Find(Vector{0.5, 0.5})).size(),
            5);
  EXPECT_LT(counters.nodes_visited, 50);

  // A value is forgotten with its last point.
  Write(50'000, 1,
        [](int, Fields& fields) { fields["kind"].set_string_value("900"); });
  EXPECT_EQ(Select(Equals("kind", absl::string_view("900"))).size(), 1);
  Write(50'000, 1, [](int, Fields&) {});
  EXPECT_THAT(Select(Equals("kind", absl::string_view("900"))),
              testing::IsEmpty());
  EXPECT_EQ(counters.nodes_visited, 1);
}

TEST_F(FilterTest, SummariesStaySmallAndCorrectWithManyKeys) {
  store.Load("c", Plane().space, {}, 4);
  for (int round = 0; round < 4; ++round) {
    Write(50 * round, 100, [](int i, Fields& fields) {
      for (int j = 0; j < 200; ++j)
        fields[absl::StrCat(i, " ", j)].set_number_value(j);
    });
  }
  const Tree tree = store.Get("c")->tree;
  TreeReader reader(tree, counters);
  EXPECT_LT(Must(reader.Read(reader.root())).page().bytes().size(), 35'000);
  EXPECT_THAT(Select(Equals("70 3", 3.0)), testing::ElementsAre("70"));
  EXPECT_THAT(Problems(*store), testing::IsEmpty());
}

// A join runs many searches on one reader, and must not scan the tree for each.
TEST_F(FilterTest, ReaderRemembersSubtreesWithoutMatches) {
  store.Load("c", Plane().space, {}, 32);
  Write(0, 20'000,
        [](int, Fields& fields) { fields["shut"].set_bool_value(true); });
  const Tree tree = store.Get("c")->tree;
  TreeReader reader(
      tree, counters,
      Filtered(Predicate::Group({}, {}, {Predicate::Exists("shut")})));
  NearestSearch search(reader, {});
  for (int i = 0; i < 100; ++i)
    EXPECT_THAT(Must(search.Find(Plane().Position(random))),
                testing::IsEmpty());
  EXPECT_LT(counters.nodes_visited, 2000);  // One scan visits about 700.
}

}  // namespace
}  // namespace nigh
