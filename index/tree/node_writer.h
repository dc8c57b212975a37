#ifndef NIGH_INDEX_TREE_NODE_WRITER_H_
#define NIGH_INDEX_TREE_NODE_WRITER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "index/tree/node.h"
#include "index/tree/placement.h"
#include "index/tree/point_list.h"
#include "index/tree/tree.h"
#include "storage/page_writer.h"

namespace nigh {

// What is known of a new node's surroundings, from which its disk is chosen.
struct PlacementHint {
  std::span<const Entry> siblings;
  // The sibling that the node replaces. It keeps that one's disk if it can.
  const Entry* replaced = nullptr;
  // A disk that NodeWriter::ChooseDisks has already chosen.
  int disk = PlacedBox::kUnplaced;
};

// Encodes nodes, chooses their disks, and adds them to a PageWriter. Write
// children before their parent: each Write returns the Entry that the parent
// needs.
class NodeWriter {
 public:
  // The nodes will belong to the next version of `tree`.
  NodeWriter(PageWriter& pages, const Tree& tree)
      : pages_(pages),
        space_(tree.space),
        leaf_capacity_(tree.leaf_capacity),
        layout_(tree.layout),
        placement_(tree.placement),
        loads_(tree.pages->pages_per_disk()) {}

  int leaf_capacity() const { return leaf_capacity_; }
  Layout layout() const { return layout_; }

  // Chooses disks for many nodes of one height together, which spreads them
  // better than choosing one by one. Each node must then be written.
  void ChooseDisks(std::vector<PlacedBox>& nodes, int height,
                   const PlacementHint& hint);

  absl::StatusOr<Entry> WriteLeaf(const PointList& points,
                                  std::span<const size_t> rows,
                                  const PlacementHint& hint);

  // A lone child needs no parent, and is returned as it is.
  absl::StatusOr<Entry> WriteInner(std::span<const Entry> children,
                                   const PlacementHint& hint,
                                   uint32_t wear = 0);

  // Adds a page in the place of `replaced`, on the same disk if it can, and
  // sets the link of its `entry`.
  absl::Status WritePatch(PagePtr page, std::span<const Link> children,
                          PageId replaced, Entry& entry);

  // Notes that the next version no longer uses this page.
  void Replace(PageId id) {
    pages_.Replace(id);
    --loads_[id.disk()];
  }

 private:
  int DiskFor(const Entry& entry, const PlacementHint& hint);

  PageWriter& pages_;
  const Space space_;
  const int leaf_capacity_;
  const Layout layout_;
  const Placement placement_;
  // The number of pages on each disk, including those only assigned so far.
  std::vector<uint64_t> loads_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_NODE_WRITER_H_
