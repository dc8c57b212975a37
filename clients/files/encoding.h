#ifndef NIGH_CLIENTS_FILES_ENCODING_H_
#define NIGH_CLIENTS_FILES_ENCODING_H_

// Detects a text file's encoding. Spreadsheets still save CSV in legacy code
// pages, and do not record which one they used.

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/files/input_file.h"

namespace nigh::files {

inline constexpr absl::string_view kByteOrderMark = "\xEF\xBB\xBF";

struct Encoding {
  // The encoding's name, as iconv knows it.
  std::string name;
  // If the encoding is a guess, this is some decoded text for the user to
  // check.
  std::string example;
};

// Returns the first of these that applies:
//
//   1. The encoding shown by a byte-order mark, or by UTF-16's zero bytes.
//   2. `given`, if it is not empty.
//   3. UTF-8, if at least half of the non-ASCII cells are valid UTF-8.
//   4. The encoding in an XML declaration.
//   5. A guess at a legacy code page.
absl::StatusOr<Encoding> FindEncoding(InputFile& file,
                                      const std::string& given);

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_ENCODING_H_
