#ifndef NIGH_BASE_SMALL_FILE_H_
#define NIGH_BASE_SMALL_FILE_H_

#include <string>

#include "absl/status/statusor.h"

namespace nigh {

// Reads a whole configuration file, such as a key or a list of tokens. Fails if
// the file is empty, or is 1 MiB or more.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

}  // namespace nigh

#endif  // NIGH_BASE_SMALL_FILE_H_
