#ifndef NIGH_CLIENTS_FILES_POINT_FILE_H_
#define NIGH_CLIENTS_FILES_POINT_FILE_H_

// Reads the points of a CSV, JSON, GeoJSON, GPX or KML file. This is the entry
// point to the file readers, which work in layers:
//
//   InputFile   gives the bytes, and can rewind even a pipe.
//   TextReader  decodes them to UTF-8.
//   RowSource   splits the text into rows. Each format has its own.
//   PointFile   turns rows into points, choosing their ids and types.

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "clients/files/column_types.h"
#include "clients/files/id_source.h"
#include "clients/files/options.h"
#include "clients/files/row.h"
#include "clients/files/swap_check.h"
#include "nigh/v1/types.pb.h"

namespace nigh::files {

// Reads a file's points in order, with one in memory at a time.
//
//   ASSIGN_OR_RETURN(auto file, PointFile::Open("cities.csv", {}));
//   while (!file->done()) {
//     ASSIGN_OR_RETURN(v1::Point point, file->Next());
//   }
class PointFile {
 public:
  // Makes a first pass over the whole file, because a column's type depends on
  // all its rows. A bad row therefore fails here, before any point is returned.
  static absl::StatusOr<std::unique_ptr<PointFile>> Open(
      const std::string& path, FileOptions options);

  bool done() const { return points_read_ == point_count_; }
  absl::StatusOr<v1::Point> Next();

  int64_t point_count() const { return point_count_; }
  int64_t left_out_count() const {
    return without_coordinates_.count + other_shapes_.count + bad_.count;
  }
  int64_t points_read() const { return points_read_; }
  // Returns the number of Cartesian dimensions, or 0 for geographic points.
  int dimensions() const { return dimensions_; }
  // Returns true if any id was made from a row number.
  bool uses_row_numbers() const {
    return ids_.are_row_numbers() || without_id_.count > 0;
  }

  // Returns sentences that tell the user how the file was interpreted.
  std::vector<std::string> Choices() const;
  // Returns sentences about what was left out or looks wrong.
  std::vector<std::string> Warnings() const;

 private:
  // Counts the rows of one kind, and keeps the first few line numbers.
  struct RowTally {
    void Add(int64_t line);
    // Returns a phrase such as "3 rows (lines 4, 9, 12)".
    std::string Describe() const;

    int64_t count = 0;
    std::vector<int64_t> first_lines;
  };

  PointFile(TextReader text, FileOptions options);

  // Makes the first pass, which validates and counts the rows.
  absl::Status CheckRows();
  absl::Status CheckRow(Row& row);
  // Moves the row's id, location and times into `point`. Returns false if the
  // row yields no point, and sets row.problem if that is an error.
  bool Convert(Row& row, v1::Point& point);
  void TakeTimes(Row& row, v1::Point& point);

  TextReader text_;
  const FileOptions options_;
  std::unique_ptr<RowSource> rows_;
  Interpretation interpretation_;
  IdSource ids_;
  ColumnTypes types_;
  SwapCheck swap_check_;

  int64_t row_number_ = 0;
  int64_t point_count_ = 0;
  int64_t points_read_ = 0;
  int dimensions_ = 0;
  RowTally without_id_;
  RowTally without_coordinates_;
  RowTally other_shapes_;
  RowTally expired_;
  RowTally bad_;
  std::vector<std::string> first_problems_;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_POINT_FILE_H_
