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
// What does not fit goes to a file, which is cut into kFanout parts by splits
// of the longest axis at the medians of a sample, and so on until a part fits.
// A quadtree's splits follow its cell walls where those are not too lopsided.
class BulkLoader {
 public:
  BulkLoader(int dimensions, SpillOptions options);
  ~BulkLoader();

  // Ids must be distinct.
  absl::Status Add(absl::string_view row);

  // The root; its count is 0 if there were no points.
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
