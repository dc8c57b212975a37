#ifndef NIGH_STORAGE_FORMAT_VERSION_H_
#define NIGH_STORAGE_FORMAT_VERSION_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "storage/coding.h"
#include "storage/options.h"

namespace nigh {

// Parses the label of a disk or of the catalog, which errors call `owner`. In
// every format a label begins with the format's version, and the rest may
// differ.
template <typename Label>
absl::StatusOr<Label> ParseVersioned(absl::string_view owner,
                                     absl::string_view bytes) {
  const uint32_t format =
      bytes.size() < sizeof(uint32_t) ? 0 : LoadValue<uint32_t>(bytes.data());
  if (format > kFormatVersion) {
    return absl::FailedPreconditionError(
        absl::StrCat(owner, " is in storage format ", format,
                     ", and this server reads formats up to ", kFormatVersion,
                     "; run a newer nighd"));
  }
  if (format == 0 || bytes.size() != sizeof(Label)) {
    return absl::DataLossError(absl::StrCat(owner, " has a damaged label"));
  }
  return LoadValue<Label>(bytes.data());
}

}  // namespace nigh

#endif  // NIGH_STORAGE_FORMAT_VERSION_H_
