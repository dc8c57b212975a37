#include "service/rpc/request/field_path.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/strings/escaping.h"

namespace nigh::rpc {

std::string FieldPath::ToString() const {
  std::string text =
      parent_ ? absl::StrCat(parent_->ToString(), ".", name_) : name_;
  if (index_ >= 0) absl::StrAppend(&text, "[", index_, "]");
  return text;
}

absl::Status FieldPath::CheckRange(uint64_t value, uint64_t least,
                                   uint64_t most) const {
  if (value >= least && value <= most) return absl::OkStatus();
  return Invalid("is ", value, "; it must be from ", least, " to ", most);
}

absl::Status FieldPath::CheckCount(size_t count, size_t most,
                                   absl::string_view things) const {
  if (count <= most) return absl::OkStatus();
  return Invalid("has ", count, " ", things, "; the most is ", most);
}

absl::Status FieldPath::NoSuchValue(
    const google::protobuf::EnumDescriptor* type, int value) const {
  std::string advice = "; leave it unset, or use one of ";
  for (int i = 1; i < type->value_count(); ++i)
    absl::StrAppend(&advice, i > 1 ? ", " : "", type->value(i)->name());
  return Invalid("is ", value, ", which is no ", type->name(), advice);
}

std::string Quote(absl::string_view text) {
  size_t shown = std::min<size_t>(text.size(), 80);
  // Do not cut a UTF-8 character in two.
  while (shown > 0 && shown < text.size() && (text[shown] & 0xc0) == 0x80)
    --shown;
  return absl::StrCat("\"", absl::Utf8SafeCHexEscape(text.substr(0, shown)),
                      shown < text.size() ? "\"..." : "\"");
}

std::string FormatExactly(double value) {
  std::array<char, 32> text;
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

}  // namespace nigh::rpc
