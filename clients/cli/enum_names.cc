#include "clients/cli/enum_names.h"

#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"

namespace nigh::cli {

std::string FormatEnum(const google::protobuf::EnumDescriptor* type,
                       int value) {
  const auto* known = type->FindValueByNumber(value);
  if (!known) return absl::StrCat(value);
  const size_t prefix = type->value(0)->name().rfind("UNSPECIFIED");
  return absl::StrReplaceAll(
      absl::AsciiStrToLower(known->name().substr(prefix)), {{"_", "-"}});
}

absl::StatusOr<int> ParseEnum(const google::protobuf::EnumDescriptor* type,
                              const char* flag, const std::string& word) {
  if (word.empty()) return 0;
  std::vector<std::string> words;
  for (int i = 1; i < type->value_count(); ++i) {
    const int value = type->value(i)->number();
    if (words.emplace_back(FormatEnum(type, value)) ==
        absl::AsciiStrToLower(word))
      return value;
  }
  return absl::InvalidArgumentError(absl::StrCat(
      flag, " is '", word, "'; use one of ", absl::StrJoin(words, ", ")));
}

}  // namespace nigh::cli
