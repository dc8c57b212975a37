#ifndef NIGH_SERVICE_REBUILD_ID_SORTER_H_
#define NIGH_SERVICE_REBUILD_ID_SORTER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "index/tree/bulk_loader.h"
#include "index/tree/point_list.h"
#include "storage/spill_file.h"

namespace nigh {

// Sorts any number of points by id in bounded memory, by merging sorted runs
// from a file. If several points have one id, the last one added is kept.
class IdSorter {
 public:
  IdSorter(Space space, SpillOptions options);

  Space space() const { return space_; }

  absl::Status Add(Coords position, absl::string_view record);
  absl::Status AddRow(absl::string_view row) { return Add({}, row); }

  // Returns the size of all the rows that were added.
  uint64_t bytes() const { return bytes_; }

  // Returns the points in the order added, or null if any have been spilled.
  PointList* unspilled() { return run_ends_.empty() ? &points_ : nullptr; }

  // Prepares for Next. No more points may be added.
  absl::Status Sort();
  // Returns the next row in order of id, or an empty one at the end. A row is
  // valid until the next call.
  absl::StatusOr<absl::string_view> Next();

 private:
  struct Run {
    SpillFile::Reader reader;
    absl::string_view row;
    absl::string_view id;
  };

  void SortInMemory();
  absl::Status Spill();
  absl::Status Advance(size_t run);
  bool Later(size_t a, size_t b) const;

  const Space space_;
  const SpillOptions options_;

  uint64_t bytes_ = 0;
  PointList points_;
  std::vector<uint32_t> order_;  // Indexes into `points_`, sorted by id.
  size_t next_ = 0;

  std::unique_ptr<SpillFile> file_;
  std::vector<uint64_t> run_ends_;
  std::vector<Run> runs_;
  std::vector<size_t> heap_;  // The runs that have rows left.
  std::string row_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_REBUILD_ID_SORTER_H_
