#ifndef NIGH_CLIENTS_FILES_LOCATION_COLUMNS_H_
#define NIGH_CLIENTS_FILES_LOCATION_COLUMNS_H_

// Finds and reads the columns that hold a table's locations. CSV rows and plain
// JSON records both use it.

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "clients/files/names.h"
#include "clients/files/options.h"
#include "clients/files/row.h"

namespace nigh::files {

// A row of a table, with one string for each column.
using Texts = std::vector<std::string>;

// Returns the name of an exported Cartesian column: "coord_1" for axis 0.
std::string CoordinateName(size_t axis);

// Returns true if an import would take `text` for a location in a column of
// this name.
bool LooksLikeLocation(absl::string_view name, absl::string_view text);

// The location columns of one table. They are a latitude and a longitude, one
// column with both, or a column for each Cartesian dimension.
class LocationColumns {
 public:
  // Follows `options` if they name the columns, and otherwise infers them from
  // `names` and the `sample` rows. Columns with empty names are ignored. Fails
  // if there is no candidate, or if equally likely ones disagree; the error
  // names the flag that would help.
  static absl::StatusOr<LocationColumns> Choose(const Names& names,
                                                std::span<const Texts> sample,
                                                const FileOptions& options);

  // Sets the row's geometry or its problem, or neither if the cells are empty.
  // `decimal_mark` applies only to Cartesian coordinates.
  void Read(const Texts& texts, char decimal_mark, Row& row) const;

  const std::vector<size_t>& positions() const { return positions_; }
  bool is_cartesian() const { return form_ == Form::kCartesian; }
  // Returns true if each column holds one number, and so shows the file's
  // decimal mark.
  bool are_numbers() const { return form_ != Form::kOneColumn; }
  Interpretation interpretation() const;

 private:
  enum class Form : uint8_t { kTwoColumns, kOneColumn, kCartesian };
  class Chooser;

  LocationColumns(Form form, std::vector<size_t> positions, const Names& names,
                  bool swap);

  std::string DescribeProblem(const Texts& texts, size_t which,
                              absl::string_view rule) const;
  void ReadTwoColumns(const Texts& texts, Row& row) const;
  void ReadOneColumn(const Texts& texts, Row& row) const;
  void ReadCartesian(const Texts& texts, char decimal_mark, Row& row) const;

  Form form_;
  // The columns' indexes. Two columns of angles may be followed by two of
  // hemisphere letters.
  std::vector<size_t> positions_;
  // The hemisphere letters that the headings give, as in "Longitude (W)".
  std::array<absl::string_view, 2> heading_hemispheres_;
  // These are the names of the columns in `positions_`.
  Names names_;
  bool swap_;
  // True if a pair in one column has its longitude first. WKT ignores this.
  bool lng_first_;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_LOCATION_COLUMNS_H_
