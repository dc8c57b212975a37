#ifndef NIGH_CLIENTS_FILES_ROW_H_
#define NIGH_CLIENTS_FILES_ROW_H_

// What every format is read into.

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
  // Empty: it has no value, unless `value` says otherwise.
  std::string text;
  // Set if the file states its type.
  std::optional<google::protobuf::Value> value;
  // It is a property, whatever its name suggests.
  bool is_property = false;
};

struct Geometry {
  // Not yet checked against the globe's limits.
  std::vector<v1::Location> points;
  std::vector<std::vector<v1::Location>> lines;
  // The lines are a plan, which gives way to any other in the file.
  bool is_planned_route = false;
  // It has areas, or other shapes that are not kept.
  bool has_other_shapes = false;
};

// A row of a table, a feature, a waypoint or a placemark.
struct Row {
  int64_t line = 0;
  // What is wrong with this row alone. The next can still be read.
  std::string problem;
  // One that the format itself has a place for.
  std::string id;
  Geometry geometry;
  std::vector<Cell> cells;
};

// How a file's rows were understood.
struct Interpretation {
  // Such as "latitude from 'Y', longitude from 'X'".
  std::string coordinates;
  // If the columns make the points Cartesian.
  int dimensions = 0;
  // For messages.
  std::string lat_name = "the latitude";
  std::string lng_name = "the longitude";
  // Anything else that the user should know, in sentences.
  std::vector<std::string> notices;
  // The marks that the cells' numbers may have, the likelier first.
  std::string decimal_marks = ".";
};

class RowSource {
 public:
  virtual ~RowSource() = default;

  // Fills in `row`, which is empty. False at the end. An error is one from
  // which reading cannot go on.
  virtual absl::StatusOr<bool> Next(Row& row) = 0;

  // Goes to the first row. It comes before the first Next.
  virtual absl::Status Rewind() = 0;

  // Complete once every row has been read.
  virtual Interpretation interpretation() const = 0;
};

// Tells the format from the text, which with `options` must outlive the result.
absl::StatusOr<std::unique_ptr<RowSource>> OpenRows(TextReader& text,
                                                    const FileOptions& options);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_ROW_H_
