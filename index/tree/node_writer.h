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

// What is known of where a new node goes, which decides its disk.
struct PlacementHint {
  std::span<const Entry> siblings;
  // The sibling that it replaces, whose disk it keeps if it can.
  const Entry* replaced = nullptr;
  // Chosen beforehand by NodeWriter::Place.
  int disk = PlacedBox::kUnplaced;
};

// Encodes nodes and places them on the disks.
class NodeWriter {
 public:
  // For the next version of `tree`.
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
  // better than one by one. Each must then be written.
  void ChooseDisks(std::vector<PlacedBox>& nodes, int height,
                   const PlacementHint& hint);

  absl::StatusOr<Entry> WriteLeaf(const PointList& points,
                                  std::span<const size_t> rows,
                                  const PlacementHint& hint);

  // A lone child needs no parent, and is returned as it is.
  absl::StatusOr<Entry> WriteInner(std::span<const Entry> children,
                                   const PlacementHint& hint,
                                   uint32_t wear = 0);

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
  std::vector<uint64_t> loads_;  // Pages on each disk, or bound for it.
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_NODE_WRITER_H_
