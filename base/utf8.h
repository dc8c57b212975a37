#ifndef NIGH_BASE_UTF8_H_
#define NIGH_BASE_UTF8_H_

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh {

struct Character {
  // Negative for a byte that is not UTF-8.
  int32_t code;
  absl::string_view bytes;
};

// Removes the first character of `text`, which is not empty.
Character TakeCharacter(absl::string_view& text);

bool IsUtf8(absl::string_view text);

std::string LowerCase(absl::string_view text);

// Whether a character would act on a terminal, or on the text around it.
bool DisturbsLayout(int32_t code);

// The start of `text`, for a message: whole characters, and "..." for the rest.
std::string Excerpt(absl::string_view text, size_t max_bytes = 60);

}  // namespace nigh

#endif  // NIGH_BASE_UTF8_H_
