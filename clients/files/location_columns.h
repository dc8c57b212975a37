#ifndef NIGH_CLIENTS_FILES_LOCATION_COLUMNS_H_
#define NIGH_CLIENTS_FILES_LOCATION_COLUMNS_H_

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

// A row of a table: a text for each column.
using Texts = std::vector<std::string>;

// The column of an exported Cartesian coordinate, from 0.
std::string CoordinateName(size_t axis);

// Whether a text would be taken for a location in a column of this name.
bool LooksLikeLocation(absl::string_view name, absl::string_view text);

// The columns of a table that say where each row is.
class LocationColumns {
 public:
  // Goes by `options`, or else by the names and some first rows. A column with
  // an empty name plays no part. Fails, naming the flag that would help, if
  // none is found or two that are as likely disagree.
  static absl::StatusOr<LocationColumns> Choose(const Names& names,
                                                std::span<const Texts> sample,
                                                const FileOptions& options);

  // Sets the row's geometry or its fault, or neither if it has no coordinates.
  // `decimal_mark` is that of Cartesian ones.
  void Read(const Texts& texts, char decimal_mark, Row& row) const;

  const std::vector<size_t>& positions() const { return positions_; }
  bool is_cartesian() const { return form_ == Form::kCartesian; }
  // Whether they hold bare numbers, and so show the file's decimal mark.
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
  // Two columns of angles may be followed by two of their hemispheres,
  std::vector<size_t> positions_;
  // or have those in their headings, as in "Longitude (W)".
  std::array<absl::string_view, 2> heading_hemispheres_;
  Names names_;  // Of those.
  bool swap_;
  bool lng_first_;  // In a pair that is not well-known text.
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_LOCATION_COLUMNS_H_
