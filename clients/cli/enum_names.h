#ifndef NIGH_CLIENTS_CLI_ENUM_NAMES_H_
#define NIGH_CLIENTS_CLI_ENUM_NAMES_H_

// Converts between the API's enum values and their names on the command line.
// LAYOUT_KD_PACKED is written "kd-packed".

#include <google/protobuf/descriptor.h>

#include <google/protobuf/generated_enum_reflection.h>
#include <string>

#include "absl/status/statusor.h"
#include "base/status_macros.h"

namespace nigh::cli {

// Returns the value's name, or its number if this build does not know it.
std::string FormatEnum(const google::protobuf::EnumDescriptor* type, int value);

// Returns the value named `word`, or 0 (unspecified) if `word` is empty. `flag`
// is used in the error message.
absl::StatusOr<int> ParseEnum(const google::protobuf::EnumDescriptor* type,
                              const char* flag, const std::string& word);

template <typename Enum>
std::string FormatEnum(Enum value) {
  return FormatEnum(google::protobuf::GetEnumDescriptor<Enum>(), value);
}

template <typename Enum>
absl::StatusOr<Enum> ParseEnum(const char* flag, const std::string& word) {
  ASSIGN_OR_RETURN(
      const int value,
      ParseEnum(google::protobuf::GetEnumDescriptor<Enum>(), flag, word));
  return static_cast<Enum>(value);
}

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_ENUM_NAMES_H_
