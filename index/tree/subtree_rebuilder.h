#ifndef NIGH_INDEX_TREE_SUBTREE_REBUILDER_H_
#define NIGH_INDEX_TREE_SUBTREE_REBUILDER_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "index/tree/editor.h"
#include "index/tree/node_writer.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The editor's steps that write nodes afresh, where a patch will not do. Each
// appends the subtrees that it makes to `out`.
class SubtreeRebuilder {
 public:
  SubtreeRebuilder(const TreeEdit& edit, const EditMap& map, TreeReader& reader,
                   NodeWriter& writer)
      : edit_(edit), map_(map), reader_(reader), writer_(writer) {}

  // Packs the subtree `hint.replaced` again, without and with those rows of the
  // edit. Its root is at `depth`.
  absl::Status Repack(const PlacementHint& hint, size_t depth,
                      const Rows& removed, const Rows& added,
                      std::vector<Entry>& out);

  // Packs those added rows by themselves.
  absl::Status Pack(const Rows& added, int max_height,
                    const PlacementHint& hint, std::vector<Entry>& out);

  // Groups `children` under as few parents as can hold them.
  absl::Status WriteParents(std::span<Entry> children,
                            const PlacementHint& hint, uint64_t wear,
                            std::vector<Entry>& out);

 private:
  absl::Status Dissolve(const Link& link, size_t depth, const Rows& removed);

  const TreeEdit& edit_;
  const EditMap& map_;
  TreeReader& reader_;
  NodeWriter& writer_;
  PointList points_{edit_.added.dimensions()};
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_SUBTREE_REBUILDER_H_
