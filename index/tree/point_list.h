#ifndef NIGH_INDEX_TREE_POINT_LIST_H_
#define NIGH_INDEX_TREE_POINT_LIST_H_

#include <cstddef>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/geometry/columns.h"
#include "index/geometry/vector.h"
#include "index/tree/record.h"

namespace nigh {

// A list of points on their way into or out of a tree. Each point is stored as
// a *row*: its position, and then its record (see record.h). Rows never move,
// so a view of one is valid until the list is cleared or destroyed.
class PointList {
 public:
  explicit PointList(int dimensions) : dimensions_(dimensions) {}
  PointList(PointList&&) = default;
  PointList& operator=(PointList&&) = default;

  void Add(Coords position, absl::string_view record);
  void Add(PointBlocks from, int point, absl::string_view record);
  void AddRow(absl::string_view row) { Add({}, row); }

  // Removes all points, but keeps some of the memory for reuse.
  void Clear();

  int dimensions() const { return dimensions_; }
  size_t size() const { return rows_.size(); }
  bool empty() const { return rows_.empty(); }

  // The total size of the rows.
  size_t bytes() const { return bytes_; }

  absl::string_view row(size_t i) const { return rows_[i]; }
  Coords position(size_t i) const {
    return {reinterpret_cast<const double*>(rows_[i].data()),
            static_cast<size_t>(dimensions_)};
  }
  absl::string_view record(size_t i) const {
    return RecordOf(rows_[i], dimensions_);
  }
  absl::string_view id(size_t i) const { return RecordId(record(i)); }

  // These two take apart a row that is stored elsewhere. It need not be
  // aligned.
  static Vector PositionOf(absl::string_view row, int dimensions);
  static absl::string_view RecordOf(absl::string_view row, int dimensions) {
    return row.substr(dimensions * sizeof(double));
  }

  // An upper bound on the memory needed to hold, and to sort or pack, `count`
  // rows of `bytes` in all.
  static size_t WorkingMemory(size_t count, size_t bytes) {
    return bytes + 80 * count;
  }

 private:
  // Adds a row with room for `coordinates` doubles followed by `rest`, and
  // returns where the doubles go.
  double* Append(size_t coordinates, absl::string_view rest);

  int dimensions_;
  size_t bytes_ = 0;
  std::vector<absl::string_view> rows_;
  // Blocks hold doubles so that positions are aligned.
  std::vector<std::vector<double>> blocks_;
  size_t used_ = 0;  // Doubles used in the last block.
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_POINT_LIST_H_
