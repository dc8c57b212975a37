#ifndef NIGH_CLIENTS_FILES_ROW_H_
#define NIGH_CLIENTS_FILES_ROW_H_

// The common form that every file format is read into. Each format implements
// RowSource, and PointFile and ReadRouteFile consume the rows.

#include <google/protobuf/struct.pb.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "clients/files/options.h"
#include "clients/files/text_reader.h"
#include "nigh/v1/types.pb.h"

namespace nigh::files {

// A named value, which may become an id, a time or a property.
struct Cell {
  std::string name;
  // If this is empty and `value` is unset, the cell is missing.
  std::string text;
  // This is set if the file states the cell's type, as JSON does.
  std::optional<google::protobuf::Value> value;
  // If true, the cell is a property even if it is named like an id or a time.
  bool is_property = false;
};

struct Geometry {
  // The coordinates have not yet been checked for range.
  std::vector<v1::Location> points;
  std::vector<std::vector<v1::Location>> lines;
  // True for a GPX route, which is used only if the file has no recorded track.
  bool is_planned_route = false;
  // True if the row has polygons or other shapes that are not read.
  bool has_other_shapes = false;
};

// A row of a table, a feature, a waypoint or a placemark.
struct Row {
  int64_t line = 0;
  // What is wrong with this row, if anything. Later rows can still be read.
  std::string problem;
  // The id, if the format has a field for it, as a GeoJSON feature does.
  std::string id;
  Geometry geometry;
  std::vector<Cell> cells;
};

// How a file's rows were interpreted.
struct Interpretation {
  // A phrase for the user, such as "latitude from 'Y', longitude from 'X'".
  std::string coordinates;
  // The number of Cartesian columns, or 0 if there are none.
  int dimensions = 0;
  // Error messages use these names for the two coordinates.
  std::string lat_name = "the latitude";
  std::string lng_name = "the longitude";
  // Anything else that the user should know, in sentences.
  std::vector<std::string> notices;
  // The decimal marks that the cells may use, the likelier first.
  std::string decimal_marks = ".";
};

class RowSource {
 public:
  virtual ~RowSource() = default;

  // Fills in `row`, which must be empty. Returns false at the end of the file.
  // An error means that reading cannot continue; a row that is merely bad has
  // its `problem` set instead.
  virtual absl::StatusOr<bool> Next(Row& row) = 0;

  // Goes to the first row. It must be called before the first Next.
  virtual absl::Status Rewind() = 0;

  // The result is complete only after every row has been read.
  virtual Interpretation interpretation() const = 0;
};

// Detects the format from the start of the text. `text` and `options` must
// outlive the result.
absl::StatusOr<std::unique_ptr<RowSource>> OpenRows(TextReader& text,
                                                    const FileOptions& options);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_ROW_H_
