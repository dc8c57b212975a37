#ifndef NIGH_BASE_UTF8_H_
#define NIGH_BASE_UTF8_H_

// Helpers for text that should be UTF-8 but comes from users. They all accept
// invalid bytes, and treat each as one character.

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh {

struct Character {
  // The code point, or a negative number for a byte that is not valid UTF-8.
  int32_t code;
  absl::string_view bytes;
};

// Removes and returns the first character of `text`, which must not be empty.
Character TakeCharacter(absl::string_view& text);

bool IsUtf8(absl::string_view text);

std::string LowerCase(absl::string_view text);

// Returns true if a character must be escaped before it is printed: a control
// character, a line separator, a mark that reorders text, or an invalid byte.
bool DisturbsLayout(int32_t code);

// Shortens `text` to about `max_bytes` for use in a message. It cuts between
// characters, and appends "..." if anything was cut.
std::string Excerpt(absl::string_view text, size_t max_bytes = 60);

}  // namespace nigh

#endif  // NIGH_BASE_UTF8_H_
