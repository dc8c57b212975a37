#ifndef NIGH_CLIENTS_CLI_ENUM_NAMES_H_
#define NIGH_CLIENTS_CLI_ENUM_NAMES_H_

#include <google/protobuf/descriptor.h>

#include <google/protobuf/generated_enum_reflection.h>
#include <string>

#include "absl/status/statusor.h"
#include "base/status_macros.h"

namespace nigh::cli {

// How the command line spells a value of the API: LAYOUT_KD_PACKED is
// "kd-packed".
std::string FormatEnum(const google::protobuf::EnumDescriptor* type, int value);

// The value that `flag` was given, or 0 if `word` is empty.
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
