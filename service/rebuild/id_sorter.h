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

// Sorts any number of points by id within a memory budget, by merging sorted
// runs from a file. Of several with one id, the last one added remains.
class IdSorter {
 public:
  IdSorter(Space space, SpillOptions options);

  Space space() const { return space_; }

  absl::Status Add(Coords position, absl::string_view record);
  absl::Status AddRow(absl::string_view row) { return Add({}, row); }

  // Of all the rows that were added.
  uint64_t bytes() const { return bytes_; }

  // The points, as they were added, unless some had to leave memory.
  PointList* unspilled() { return run_ends_.empty() ? &points_ : nullptr; }

  // Starts to give the rows, in order of id. No more may be added.
  absl::Status Sort();
  // A row is valid until the next call. Empty at the end.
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
  std::vector<uint32_t> order_;  // Of points_.
  size_t next_ = 0;

  std::unique_ptr<SpillFile> file_;
  std::vector<uint64_t> run_ends_;
  std::vector<Run> runs_;
  std::vector<size_t> heap_;  // Of the runs that have rows left.
  std::string row_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_REBUILD_ID_SORTER_H_
