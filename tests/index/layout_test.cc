// Tests what is particular to each layout. query_test.cc checks that they all
// give correct results.

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "index/tree/audit.h"
#include "index/tree/layouts/quadtree.h"
#include "tests/support/must.h"
#include "tests/support/samples.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

using testing::IsEmpty;

class LayoutTest : public testing::Test {
 protected:
  // Calls `look` with the children of each inner node.
  template <typename Look>
  void ForEachNode(Look look) {
    Must(Audit(store.Get("c")->tree, {},
               [&](PageId, const absl::StatusOr<Node>& node) {
                 std::vector<Entry> children;
                 for (int i = 0; !node->is_leaf() && i < node->size(); ++i)
                   children.push_back(Inner(*node).entry(i));
                 look(children);
                 return node.status();
               }));
  }

  // Packs a lattice of 64 by 64 points, and returns the leaves' boxes.
  std::vector<Box> PackLattice(v1::Layout layout) {
    Model model;
    for (int x = 0; x < 64; ++x) {
      for (int y = 0; y < 64; ++y)
        model[absl::StrCat(x, " ", y)] = {1.0 * x, 1.0 * y};
    }
    store.Load("c", Plane().space, model, 16, layout);
    std::vector<Box> leaves;
    ForEachNode([&](const std::vector<Entry>& children) {
      for (const Entry& child : children) {
        if (child.height == 0) leaves.push_back(child.box);
      }
    });
    Must(DropCollection(*store, "c"));
    return leaves;
  }

  Random random{TestSeed()};
  TestStore store;
};

TEST_F(LayoutTest, EveryLayoutPacksALatticeIntoSquares) {
  for (const v1::Layout layout : kLayouts) {
    const std::vector<Box> leaves = PackLattice(layout);
    EXPECT_EQ(leaves.size(), 256) << layout;
    for (const Box& leaf : leaves)
      ASSERT_EQ(leaf.SquaredDiagonal(), 18) << layout;
  }
}

TEST_F(LayoutTest, StrDoesNotCutAnAxisWithNoWidth) {
  Model model;
  for (int y = 0; y < 1024; ++y)
    model[absl::StrCat(y * 37 % 1024)] = {5, 1.0 * y};
  store.Load("c", Plane().space, model, 16, v1::LAYOUT_STR_PACKED);
  ForEachNode([&](const std::vector<Entry>& children) {
    for (const Entry& child : children)
      ASSERT_EQ(child.box.high()[1] - child.box.low()[1] + 1, child.count);
  });
}

TEST_F(LayoutTest, LayoutsGroupPointsDifferently) {
  const Model model = Plane().Sample(random, 2000);
  std::set<double> margins;
  for (const v1::Layout layout : kLayouts) {
    store.Load("c", Plane().space, model, 8, layout);
    double margin = 0;
    ForEachNode([&](const std::vector<Entry>& children) {
      for (const Entry& child : children) margin += child.box.SquaredDiagonal();
    });
    margins.insert(std::round(margin * 1e6));
    Must(DropCollection(*store, "c"));
  }
  EXPECT_EQ(margins.size(), kLayouts.size());
}

TEST_F(LayoutTest, QuadtreeWallsSeparateSiblingsAfterWrites) {
  const auto are_separated = [](const Box& a, const Box& b) {
    Box both = a;
    both.Include(b);
    const Wall wall = FirstWall(both).value_or(Wall{});
    return std::min(a.high()[wall.axis], b.high()[wall.axis]) < wall.at &&
           std::max(a.low()[wall.axis], b.low()[wall.axis]) >= wall.at;
  };
  for (const char* name : {"Plane", "Clusters", "Vast", "Globe"}) {
    const Shape& shape = ShapeNamed(name);
    store.Load("c", shape.space, shape.Sample(random, 1000), 4,
               v1::LAYOUT_QUADTREE);
    for (int round = 0; round < 30; ++round) {
      const Model written =
          shape.Sample(random, round % 5 == 0 ? 700 : 9,
                       round % 2 == 0 ? "p" : absl::StrCat(round, "q"));
      Must(WritePoints(*store, "c", ToChanges(shape.space, written)));
      ForEachNode([&](const std::vector<Entry>& children) {
        for (size_t i = 0; i < children.size(); ++i) {
          for (size_t j = 0; j < i; ++j)
            ASSERT_TRUE(are_separated(children[i].box, children[j].box))
                << name << round;
        }
      });
      if (HasFailure()) return;
    }
    Must(DropCollection(*store, "c"));
  }
}

TEST_F(LayoutTest, TreeStaysShallowWithDuplicatesAndPointsAtEveryScale) {
  for (const v1::Layout layout : kLayouts) {
    Model model;
    store.Load("c", Plane().space, {}, 4, layout);
    for (int power = 40; power > -1070; power -= 10) {
      Model next;
      for (int i = power; i > power - 10; --i) {
        next[absl::StrCat(i)] = {std::ldexp(1, i), -std::ldexp(1, i)};
        next[absl::StrCat(i, " piled")] = {3, 3};
      }
      Must(WritePoints(*store, "c", ToChanges(Plane().space, next)));
      model.merge(next);
    }
    store.Load("packed", Plane().space, model, 4, layout);
    EXPECT_THAT(Problems(*store), IsEmpty());
    for (const char* name : {"c", "packed"}) {
      EXPECT_EQ(store.Read(name), model);
      EXPECT_LT(store.Get(name)->tree.root.height, kMaxHeight / 2) << layout;
      Must(DropCollection(*store, name));
    }
  }
}

TEST_F(LayoutTest, TreeStaysShallowAsPointsArriveFartherOut) {
  for (const v1::Layout layout : kLayouts) {
    Model model;
    store.Load("c", Plane().space, {}, 4, layout);
    for (int power = -1000; power < 40; ++power) {
      Model next = {{absl::StrCat(power), {std::ldexp(1, power), 0}}};
      Must(WritePoints(*store, "c", ToChanges(Plane().space, next)));
      model.merge(next);
      ASSERT_LE(store.Get("c")->tree.root.height, kMaxHeight / 2) << layout;
    }
    EXPECT_THAT(Problems(*store), IsEmpty());
    EXPECT_EQ(store.Read("c"), model);
    Must(DropCollection(*store, "c"));
  }
}

}  // namespace
}  // namespace nigh
