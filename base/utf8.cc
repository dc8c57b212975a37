#include "base/utf8.h"

#include <utf8proc.h>

#include <array>

#include "absl/strings/str_cat.h"

namespace nigh {

Character TakeCharacter(absl::string_view& text) {
  int32_t code = 0;
  const auto size =
      utf8proc_iterate(reinterpret_cast<const uint8_t*>(text.data()),
                       static_cast<utf8proc_ssize_t>(text.size()), &code);
  const Character character{.code = size > 0 ? code : -1,
                            .bytes = text.substr(0, size > 0 ? size : 1)};
  text.remove_prefix(character.bytes.size());
  return character;
}

bool IsUtf8(absl::string_view text) {
  while (!text.empty()) {
    if (TakeCharacter(text).code < 0) return false;
  }
  return true;
}

std::string LowerCase(absl::string_view text) {
  std::string lower;
  while (!text.empty()) {
    const auto [code, bytes] = TakeCharacter(text);
    std::array<uint8_t, 4> encoded = {static_cast<uint8_t>(bytes[0])};
    const auto size =
        code < 0 ? 1
                 : utf8proc_encode_char(utf8proc_tolower(code), encoded.data());
    lower.append(encoded.begin(), encoded.begin() + size);
  }
  return lower;
}

bool DisturbsLayout(int32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) ||  // Controls.
         (code >= 0x2028 && code <= 0x202E) ||  // Line breaks and overrides.
         (code >= 0x2066 && code <= 0x2069);    // Directional isolates.
}

std::string Excerpt(absl::string_view text, size_t max_bytes) {
  absl::string_view rest = text;
  while (!rest.empty() && text.size() - rest.size() < max_bytes)
    TakeCharacter(rest);
  text.remove_suffix(rest.size());
  return absl::StrCat(text, rest.empty() ? "" : "...");
}

}  // namespace nigh
