#ifndef NIGH_INDEX_TREE_LEAF_PATCH_H_
#define NIGH_INDEX_TREE_LEAF_PATCH_H_

#include <cstdint>
#include <vector>

#include "index/tree/node.h"

namespace nigh {

// Gathers a few changes to one leaf, and makes the next version of its page
// without parsing the points that stay as they are. It can be used again.
class LeafPatch {
 public:
  explicit LeafPatch(Space space) : space_(space) {}

  // `expiry` is the leaf's earliest. The leaf must stay valid until Finish.
  void Begin(Leaf leaf, int64_t expiry);

  // Each slot may be named once. Rows must stay valid until Finish.
  void Append(absl::string_view row);
  // In these two, `row` is the point as it will be: in another leaf, or in this
  // one. They return false if it loses a label: see KeepGains.
  bool MoveOut(int slot, absl::string_view row);
  bool Replace(int slot, absl::string_view row);

  size_t size() const { return size_; }
  // Returns the total size of the leaf's rows.
  size_t bytes() const;
  // Returns the items that the leaf's summary may lack.
  const SummaryItems& gains() const { return gains_; }

  // Describes the page in `entry`, whose summary gets only the expiry.
  PagePtr Finish(Entry& entry);

 private:
  struct Change {
    int slot;               // An appended point has one beyond the leaf's.
    absl::string_view row;  // It is empty for a removal.
    Signature signature;
  };

  absl::string_view RecordOf(absl::string_view row) const {
    return PointList::RecordOf(row, space_.dimensions());
  }
  // These two compare a slot with a row. The second leaves the row's gains in
  // `new_items_`.
  bool HasSameProperties(int slot, absl::string_view row) const;
  bool KeepsLabels(int slot, absl::string_view row, Signature& signature);
  void NoteOld(int slot);
  void NoteNew(int slot, absl::string_view row, Signature signature);
  // Calls `keep(first, end)` for each run of unchanged slots, and `put(change)`
  // for each new row, in the order of the new leaf.
  template <typename Keep, typename Put>
  void ForEachPart(Keep keep, Put put) const;
  void MergeSignatures();

  const Space space_;
  const Page* page_ = nullptr;
  size_t size_ = 0;
  size_t record_bytes_ = 0;
  int64_t old_expiry_ = kNever;
  int64_t new_rows_expiry_ = kNever;
  bool has_lost_earliest_ = false;
  std::vector<Change> changes_;
  std::vector<Signature> signatures_;
  SummaryItems gains_;
  SummaryItems old_items_;
  SummaryItems new_items_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_LEAF_PATCH_H_
