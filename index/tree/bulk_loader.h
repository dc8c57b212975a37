#ifndef NIGH_INDEX_TREE_BULK_LOADER_H_
#define NIGH_INDEX_TREE_BULK_LOADER_H_

#include <cstddef>
#include <filesystem>
#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/tree/node.h"
#include "index/tree/node_writer.h"
#include "index/tree/point_list.h"

namespace nigh {

// How much memory a job may use, and where the rest of its data goes.
struct SpillOptions {
  size_t memory_bytes;
  std::filesystem::path dir;
};

// Packs any number of points into a tree, within a memory budget.
//
//   BulkLoader loader(dimensions, spill_options);
//   for (...) RETURN_IF_ERROR(loader.Add(row));
//   ASSIGN_OR_RETURN(tree.root, loader.Finish(node_writer));
//
// If the points do not fit in memory, they go to a file. The loader divides
// that file into kFanout parts, by cutting the longest axis at the medians of a
// sample, and repeats this until each part fits. For a quadtree it cuts at cell
// walls instead, unless they are too lopsided.
class BulkLoader {
 public:
  BulkLoader(int dimensions, SpillOptions options);
  ~BulkLoader();

  // Adds a row, as PointList defines it. Ids must be distinct.
  absl::Status Add(absl::string_view row);

  // Writes the tree and returns its root, whose count is 0 if there were no
  // points.
  absl::StatusOr<Entry> Finish(NodeWriter& writer);

 private:
  class Part;

  absl::StatusOr<Entry> Pack(std::unique_ptr<Part> part,
                             const PlacementHint& hint, NodeWriter& writer);

  const int dimensions_;
  const SpillOptions options_;
  PointList points_;
  std::unique_ptr<Part> spilled_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_BULK_LOADER_H_
