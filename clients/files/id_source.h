#ifndef NIGH_CLIENTS_FILES_ID_SOURCE_H_
#define NIGH_CLIENTS_FILES_ID_SOURCE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "clients/files/options.h"
#include "clients/files/row.h"

namespace nigh::files {

// Says where a file's ids come from: the format's own ids, a column, or row
// numbers.
class IdSource {
 public:
  IdSource() = default;

  // Follows `options` if they name a source, and otherwise infers one from the
  // first rows.
  static absl::StatusOr<IdSource> Choose(RowSource& rows,
                                         const FileOptions& options);

  // Removes and returns the row's id, which is empty if it has none.
  std::string Take(Row& row) const;

  bool are_row_numbers() const { return kind_ == Kind::kRowNumbers; }
  // Returns a phrase for the user, such as "Ids from 'stop_id'".
  std::string Describe() const;

 private:
  enum class Kind : uint8_t { kRowNumbers, kFormat, kColumn };

  explicit IdSource(Kind kind, std::string column = "")
      : kind_(kind), column_(std::move(column)) {}

  Kind kind_ = Kind::kRowNumbers;
  std::string column_;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_ID_SOURCE_H_
