#include "clients/files/numbers.h"

#include <fast_float/fast_float.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"

namespace nigh::files {
namespace {

constexpr absl::string_view kMinusSign = "\u2212";
constexpr size_t kNone = absl::string_view::npos;

// Removes any leading sign, and returns true if it was a minus.
bool ConsumeSign(absl::string_view& text) {
  if (absl::ConsumePrefix(&text, "+")) return false;
  return absl::ConsumePrefix(&text, "-") ||
         absl::ConsumePrefix(&text, kMinusSign);
}

std::string SignificantDigits(absl::string_view number) {
  std::string digits;
  for (const char c : number.substr(0, number.find_first_of("eE"))) {
    if (absl::ascii_isdigit(c) && (c != '0' || !digits.empty())) digits += c;
  }
  digits.erase(digits.find_last_not_of('0') + 1);
  return digits;
}

bool KeepsEveryDigit(absl::string_view text, double value) {
  const std::string digits = SignificantDigits(text);
  if (!std::isnormal(value)) return digits.empty();
  if (digits.size() <= std::numeric_limits<double>::digits10) return true;
  const int decimals = static_cast<int>(digits.size()) - 1;
  return digits == SignificantDigits(absl::StrFormat("%.*e", decimals, value));
}

}  // namespace

std::optional<double> ParseNumber(absl::string_view text, char decimal_mark) {
  const bool negative = ConsumeSign(text);
  if (absl::StartsWith(text, "-")) return std::nullopt;
  double value = 0;
  const auto [stop, error] = fast_float::from_chars_advanced(
      text.begin(), text.end(), value,
      fast_float::parse_options(fast_float::general, decimal_mark));
  if (error != std::errc() || stop != text.end() || !std::isfinite(value)) {
    return std::nullopt;
  }
  return negative ? -value : value;
}

bool IsLosslessNumber(absl::string_view text, char decimal_mark) {
  const std::optional<double> value = ParseNumber(text, decimal_mark);
  if (!value || text[0] == '+') return false;
  ConsumeSign(text);
  if (text.size() > 1 && text[0] == '0' && absl::ascii_isdigit(text[1])) {
    return false;
  }
  if (text.find_first_of(".,+-") == kNone) {
    return text.find_first_of("eE") == kNone && std::abs(*value) < 0x1p53;
  }
  return KeepsEveryDigit(text, *value);
}

bool MayHaveThousandsSeparator(absl::string_view number) {
  ConsumeSign(number);
  const size_t mark = number.find_first_of(".,");
  return mark >= 1 && mark <= 3 && number[0] != '0' &&
         number.size() == mark + 4;
}

std::string StripThousandsSeparators(absl::string_view text,
                                     char decimal_mark) {
  const absl::string_view whole = text.substr(0, text.find(decimal_mark));
  const size_t start = absl::StartsWith(whole, "-") ? 1 : 0;
  const size_t end = whole.find_first_not_of("0123456789", start);
  if (end == kNone || end == start || end > start + 3) return std::string(text);
  for (const absl::string_view separator :
       {",", ".", "'", "’", "\u00A0", "\u202F"}) {
    std::string plain(whole.substr(0, end));
    absl::string_view rest = whole.substr(end);
    while (rest.size() >= separator.size() + 3 &&
           absl::ConsumePrefix(&rest, separator)) {
      absl::StrAppend(&plain, rest.substr(0, 3));
      rest.remove_prefix(3);
    }
    if (rest.empty()) return absl::StrCat(plain, text.substr(whole.size()));
  }
  return std::string(text);
}

std::string FormatNumber(double value) {
  // By default, to_chars would write a population of 100000 as 1e+05.
  const double size = std::abs(value);
  const bool plain = size == 0 || (size >= 1e-7 && size < 1e16);
  std::array<char, 32> text{};
  const std::to_chars_result result = std::to_chars(
      text.data(), text.data() + text.size(), value,
      plain ? std::chars_format::fixed : std::chars_format::scientific);
  return {text.data(), result.ptr};
}

std::string FormatCount(uint64_t count, absl::string_view noun) {
  std::string digits = absl::StrCat(count);
  for (size_t end = digits.size(); end > 3; end -= 3) {
    digits.insert(end - 3, ",");
  }
  return absl::StrCat(digits, " ", noun, count == 1 ? "" : "s");
}

}  // namespace nigh::files
