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

// Tao, Papadias and Shen's split list. A *split* is a position on a straight
// piece of route at which the k nearest points change. Call Begin for each
// piece, and then Offer each leaf whose box MeetsVicinity. The list is always
// correct for the points offered so far.
//
// Each split has a *vicinity circle* through its k-th nearest point. A new
// point changes the list only if it lies inside one of these circles, because
// the difference of two squared distances is linear along the piece.
class SplitList {
 public:
  struct Swap {
    PointRef leaving;
    PointRef entering;
  };

  struct Split {
    // The fraction of the way from the piece's start to its end.
    double fraction;
    Vector position;
    double squared_radius;
    std::optional<Swap> swap;  // The piece's two ends have no swap.
  };

  // A list longer than this is cut short, so that updating it stays cheap.
  static constexpr size_t kMaxSplits = 32;

  // With a `max_splits` of kFirstSplitOnly, the list finds only where the k
  // nearest next change.
  static constexpr size_t kFirstSplitOnly = 2;
  SplitList(const TreeReader& reader, int k, size_t max_splits);

  int k() const { return k_; }
  // Call this only before the first piece. There must be k points to offer.
  void set_k(int k) { k_ = k; }

  // Starts a piece, from the k nearest at the previous piece's last split. The
  // first piece must have no length, and serves to find the first k points.
  void Begin(Vector start, Vector end);

  // The first split is the piece's start. The last is its end, or where it was
  // cut short.
  std::span<const Split> splits() const { return splits_; }
  double max_squared_radius() const { return max_squared_radius_; }

  // Returns the k nearest points at the last split.
  std::vector<PointRef> Nearest() const;

  // Whether `box` meets any vicinity circle, and so could change the list.
  bool MeetsVicinity(BoxView box) const;
  void Offer(Leaf leaf);

 private:
  // A point that may be among the k nearest somewhere on the piece.
  struct Member {
    PointRef point;
    double progress;  // How far ahead the point lies, in the piece's direction.
    bool at_start;    // Whether it is among the k nearest at the start.
    bool is_nearest;  // The same, at the sweep's current position.
    bool was_nearest;  // The same, anywhere that the sweep has been.
  };

  void Sweep();
  void ChooseAtStart();
  Split NextSplit(double after, BoundaryPair& swap);
  // Returns the farthest of the k nearest, and the nearest of the other
  // members.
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
  std::vector<double> marks_;  // Each member's is_nearest, for the kernels.
  std::vector<Split> splits_;
  double max_squared_radius_ = kInfinity;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_ROUTE_SPLIT_LIST_H_
