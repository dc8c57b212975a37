#ifndef NIGH_INDEX_QUERY_ROUTE_SPLIT_LIST_H_
#define NIGH_INDEX_QUERY_ROUTE_SPLIT_LIST_H_

#include <optional>
#include <span>
#include <vector>

#include "index/geometry/box.h"
#include "index/geometry/columns.h"
#include "index/geometry/vector.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Where along a straight piece of a route the k nearest change, among the
// points offered so far (Tao, Papadias and Shen).
//
// Each split has a vicinity circle through its k-th point. A new point changes
// the list only if it lies inside one of them, because between two splits the
// difference of two squared distances is linear.
class SplitList {
 public:
  struct Swap {
    PointRef leaving;
    PointRef entering;
  };

  struct Split {
    double fraction;  // Of the way from the piece's start to its end.
    Vector position;
    double squared_radius;
    std::optional<Swap> swap;  // None at an end.
  };

  // A list longer than this is cut short, so that updating it stays cheap.
  static constexpr size_t kMaxSplits = 32;

  // With a `max_splits` of kFirstSplitOnly, it finds where the k nearest next
  // change, and no more.
  static constexpr size_t kFirstSplitOnly = 2;
  SplitList(const TreeReader& reader, int k, size_t max_splits);

  int k() const { return k_; }
  // Before the first piece. There must be k points to offer.
  void set_k(int k) { k_ = k; }

  // Starts on a piece, from the k nearest at the last split of the previous
  // one. The first piece must have no length: it finds the first k.
  void Begin(Vector start, Vector end);

  // The first is the piece's start; the last its end, or where it was cut.
  std::span<const Split> splits() const { return splits_; }
  double max_squared_radius() const { return max_squared_radius_; }

  // The k nearest at the last split.
  std::vector<PointRef> Nearest() const;

  bool MeetsVicinity(BoxView box) const;
  void Offer(Leaf leaf);

 private:
  // A point that may be among the k nearest somewhere on the piece.
  struct Member {
    PointRef point;
    double progress;   // How far ahead it lies, along the piece.
    bool at_start;     // Among the k nearest at the start,
    bool is_nearest;   // where the sweep is,
    bool was_nearest;  // and anywhere that the sweep has been.
  };

  void Sweep();
  void ChooseAtStart();
  Split NextSplit(double after, BoundaryPair& swap);
  // The farthest of the k nearest, and the nearest of the rest.
  BoundaryPair Measure(Coords position) const;
  void SetNearest(int member, bool is_nearest);
  std::optional<double> Crossing(BoundaryPair boundary) const;
  Vector At(double fraction) const;
  void KeepIf(bool Member::* flag);

  const TreeReader& reader_;
  int k_;
  const size_t max_splits_;
  Vector start_;
  Vector end_;
  Vector direction_;
  double last_fraction_ = 1;
  bool is_first_piece_ = true;

  std::vector<Member> members_;
  PointBlockList positions_;
  std::vector<double> marks_;  // During a sweep, `now` for the kernels.
  std::vector<Split> splits_;
  double max_squared_radius_ = kInfinity;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_SPLIT_LIST_H_
