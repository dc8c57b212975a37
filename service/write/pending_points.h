#ifndef NIGH_SERVICE_WRITE_PENDING_POINTS_H_
#define NIGH_SERVICE_WRITE_PENDING_POINTS_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "index/tree/editor.h"
#include "service/collection/collection.h"

namespace nigh {

// The points of one collection that a Transaction has looked at, as its writes
// so far have left them. The ids that it is given must outlive it.
class PendingPoints {
 public:
  struct Point {
    absl::string_view id;
    // Its row, if it exists and has been written or loaded with its record.
    absl::string_view row;
    bool exists = false;
    uint64_t revision = 0;  // That of the last write to it, or 0.

    bool is_stored = false;
    bool has_stayed = false;  // ToEdit sets this if its position is the same.
    // This holds the row of a point that is updated again and again.
    std::unique_ptr<std::string> buffer;
  };

  explicit PendingPoints(CollectionPtr collection)
      : collection_(std::move(collection)) {}

  // Looks up those of `ids` that are new here, all at once, and sets `handles`
  // to each id's. Without `needs_rows`, the caller must overwrite those points.
  absl::Status Load(const CatalogView& view,
                    std::span<const absl::string_view> ids, bool needs_rows,
                    std::vector<uint32_t>& handles);
  Point& operator[](uint32_t handle) { return points_[handle]; }

  // An empty row deletes the point. Set keeps the view, and SetCopy does not.
  static void Set(Point& point, absl::string_view row, uint64_t revision);
  void SetCopy(Point& point, absl::string_view row, uint64_t revision);

  // Says what the changes come to, for the tree and for the id table.
  void ToEdit(TreeEdit& edit, EditMap& map, TableBatch& ids) &&;

  uint64_t revision() const { return revision_; }  // It is 0 before any write.
  void set_revision(uint64_t revision) { revision_ = revision; }

 private:
  // A point as the tree has it.
  struct Stored {
    uint32_t handle;
    Vector position;
    Address address;
  };

  int dimensions() const { return collection_->tree.space.dimensions(); }

  const CollectionPtr collection_;
  uint64_t revision_ = 0;
  absl::flat_hash_map<absl::string_view, uint32_t> handles_;
  std::vector<Point> points_;   // In the order in which they were first named.
  std::vector<Stored> stored_;  // In the order in which the tree gave them.
  PointList rows_{dimensions()};
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_PENDING_POINTS_H_
