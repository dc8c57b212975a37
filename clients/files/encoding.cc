#include "clients/files/encoding.h"

#include <uchardet.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/files/decoder.h"

namespace nigh::files {
namespace {

constexpr size_t kSampleBytes = size_t{256} << 10;
constexpr const char* kWestern = "windows-1252";
// None of these is the second byte of a character in any code page.
constexpr absl::string_view kSeparators = "\n\r\t,;\"<>";

bool IsNonAscii(char c) { return static_cast<uint8_t>(c) >= 0x80; }

// Returns the encoding that a file's first bytes show, or an empty string.
std::string EncodingFromFirstBytes(absl::string_view start) {
  if (absl::StartsWith(start, kByteOrderMark)) return "UTF-8";
  if (absl::StartsWith(start, {"\xFF\xFE\0\0", 4})) return "UTF-32LE";
  if (absl::StartsWith(start, {"\0\0\xFE\xFF", 4})) return "UTF-32BE";
  if (absl::StartsWith(start, "\xFF\xFE")) return "UTF-16LE";
  if (absl::StartsWith(start, "\xFE\xFF")) return "UTF-16BE";
  // Without a byte-order mark, UTF-16 shows in the zero byte of each ASCII
  // character.
  std::array<size_t, 2> zeros = {};
  for (size_t i = 0; i < start.size(); ++i)
    zeros[i % 2] += start[i] == 0 ? 1 : 0;
  if (zeros[1] > start.size() / 8 + 4 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > start.size() / 8 + 4 * zeros[1]) return "UTF-16BE";
  return "";
}

bool IsArchiveOrWorkbook(absl::string_view start) {
  return absl::StartsWith(start, "PK\x03\x04") ||
         absl::StartsWith(start, "\x1F\x8B") ||
         absl::StartsWith(start, "\xD0\xCF\x11\xE0");
}

std::string DeclaredEncoding(absl::string_view start) {
  if (!absl::StartsWith(start, "<?xml")) return "";
  const std::vector<absl::string_view> parts =
      absl::StrSplit(start.substr(0, start.find('>')), absl::ByAnyChar("\"'"));
  for (size_t i = 0; i + 1 < parts.size(); i += 2) {
    if (absl::StrContains(parts[i], "encoding"))
      return absl::AsciiStrToLower(parts[i + 1]);
  }
  return "";
}

// Counts the cells that are not pure ASCII, by whether they are valid UTF-8.
struct NonAsciiCells {
  void Add(absl::string_view cell) {
    if (std::ranges::none_of(cell, IsNonAscii)) return;
    if (IsUtf8(cell)) {
      ++utf8_cells;
      return;
    }
    ++other_cells;
    if (sample.size() < kSampleBytes) absl::StrAppend(&sample, cell, "\n");
  }

  int64_t utf8_cells = 0;
  int64_t other_cells = 0;
  // The first cells that are not valid UTF-8, one to a line.
  std::string sample;
};

absl::StatusOr<NonAsciiCells> FindNonAsciiCells(InputFile& file) {
  RETURN_IF_ERROR(file.Rewind());
  NonAsciiCells non_ascii;
  std::string held;
  for (bool more = true; more && non_ascii.sample.size() < kSampleBytes;) {
    ASSIGN_OR_RETURN(const std::string chunk, file.Read());
    more = !chunk.empty();
    held += chunk;
    // The last cell may continue in the next chunk.
    const size_t whole =
        more && held.size() < kSampleBytes
            ? absl::string_view(held).find_last_of(kSeparators) + 1
            : held.size();
    const absl::string_view cells(held.data(), whole);
    if (std::ranges::any_of(cells, IsNonAscii)) {
      for (const auto cell :
           absl::StrSplit(cells, absl::ByAnyChar(kSeparators)))
        non_ascii.Add(cell);
    }
    held.erase(0, whole);
  }
  return non_ascii;
}

std::optional<std::string> TryDecode(std::string bytes,
                                     const std::string& encoding) {
  absl::StatusOr<Decoder> decoder = Decoder::Create(encoding);
  if (!decoder.ok()) return std::nullopt;
  std::string text = decoder->Decode(bytes);
  if (!bytes.empty()) return std::nullopt;
  return text;
}

// Returns uchardet's guess, mapped to the encoding that files really use. It
// reports ISO code pages where files use the Windows supersets, and it knows
// only the Central European variants of the Mac and DOS code pages.
std::string AskUchardet(const std::string& sample) {
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(
      uchardet_new(), uchardet_delete);
  uchardet_handle_data(detector.get(), sample.data(), sample.size());
  uchardet_data_end(detector.get());
  std::string name =
      absl::AsciiStrToLower(uchardet_get_charset(detector.get()));
  for (const auto& [found, meant] : {std::pair("", kWestern),
                                     {"iso-8859-1", kWestern},
                                     {"iso-8859-3", kWestern},
                                     {"iso-8859-15", kWestern},
                                     {"iso-8859-7", "windows-1253"},
                                     {"iso-8859-9", "windows-1254"},
                                     {"iso-8859-13", "windows-1257"},
                                     {"mac-centraleurope", "macintosh"},
                                     {"ibm852", "cp850"},
                                     {"shift_jis", "cp932"}}) {
    if (name == found) return meant;
  }
  return name;
}

bool IsCased(int32_t code) {
  return utf8proc_category(code) == UTF8PROC_CATEGORY_LL ||
         utf8proc_category(code) == UTF8PROC_CATEGORY_LU;
}

// Returns true if real text is unlikely to have `code` between these two
// characters, which suggests that it was decoded with the wrong code page.
bool IsImplausible(int32_t before, int32_t code, int32_t after) {
  constexpr std::array<int32_t, 14> kCommon = {0xA0, U'’', U'‘', U'´', U'–',
                                               U'—', U'°', U'º', U'ª', U'·',
                                               U'“', U'”', U'«', U'»'};
  if (code < 0x80 || absl::c_linear_search(kCommon, code)) return false;
  const auto is_lower = [](int32_t other) {
    return utf8proc_category(other) == UTF8PROC_CATEGORY_LL;
  };
  if (code < 0xA0) return true;
  // Words rarely mix scripts, or have three accented Latin letters in a row.
  const bool is_latin = code < 0x2B0 || (code >= 0x1E00 && code < 0x1F00);
  if (utf8proc_category(code) <= UTF8PROC_CATEGORY_LO &&
      (is_latin ? before >= 0x80 && after >= 0x80
                : (before < 0x80 && IsCased(before)) ||
                      (after < 0x80 && IsCased(after))))
    return true;
  if (IsCased(code)) return !is_lower(code) && is_lower(before);
  return utf8proc_category(code) != UTF8PROC_CATEGORY_LO &&
         utf8proc_category(code) != UTF8PROC_CATEGORY_MN &&
         (IsCased(before) || IsCased(after));
}

int64_t CountImplausible(absl::string_view text) {
  int64_t implausible = 0;
  for (int32_t before = ' ', code = ' '; !text.empty();) {
    const int32_t after = TakeCharacter(text).code;
    implausible += IsImplausible(before, code, after) ? 1 : 0;
    before = std::exchange(code, after);
  }
  return implausible;
}

// Returns true if one Western European alphabet has all the accented letters of
// `text`.
bool IsWestern(absl::string_view text) {
  std::set<int32_t> letters;
  while (!text.empty()) {
    const Character character = TakeCharacter(text);
    if (character.code >= 0x80 && IsCased(character.code))
      letters.insert(utf8proc_tolower(character.code));
  }
  for (const std::u32string_view alphabet :
       {U"àâçéèêëîïôœùûüÿ", U"äöüßé", U"áéíóúüñàçèïò", U"áàâãçéêíóôõú",
        U"àèéìòù", U"åäöæøéü", U"áðéíóúýþæö"}) {
    if (std::ranges::all_of(letters, [&](char32_t letter) {
          return absl::c_linear_search(alphabet, letter);
        }))
      return !letters.empty();
  }
  return false;
}

// uchardet relies on letter frequencies, and a list of place names is often too
// short for that. So its guess competes with the commonest code pages, and the
// one that yields the fewest implausible characters wins.
Encoding GuessCodePage(const std::string& sample) {
  constexpr int kMinNonAsciiBytes = 8;
  const bool trusts_guess =
      std::ranges::count_if(sample, IsNonAscii) >= kMinNonAsciiBytes &&
      !IsWestern(TryDecode(sample, kWestern).value_or(""));
  const std::string guess = AskUchardet(sample);
  Encoding best = {.name = kWestern};
  int64_t fewest = std::numeric_limits<int64_t>::max();
  for (const std::string& name : std::vector<std::string>{
           trusts_guess ? guess : kWestern, kWestern, guess, "windows-1250",
           "macintosh", "cp850", "windows-1251"}) {
    const std::optional<std::string> text = TryDecode(sample, name);
    const int64_t implausible = text ? CountImplausible(*text) : fewest;
    if (!text || implausible >= fewest) continue;
    fewest = implausible;
    best = {.name = name,
            .example = Excerpt(text->substr(0, text->find('\n')))};
  }
  return best;
}

}  // namespace

absl::StatusOr<Encoding> FindEncoding(InputFile& file,
                                      const std::string& given) {
  ASSIGN_OR_RETURN(const std::string start, file.Read());
  if (IsArchiveOrWorkbook(start)) {
    return absl::InvalidArgumentError(
        "this is a workbook or an archive; save it as CSV, or unpack it");
  }
  if (std::string name = EncodingFromFirstBytes(start); !name.empty())
    return Encoding{.name = std::move(name)};
  if (!given.empty()) return Encoding{.name = given};

  ASSIGN_OR_RETURN(const NonAsciiCells non_ascii, FindNonAsciiCells(file));
  if (non_ascii.other_cells <= non_ascii.utf8_cells)
    return Encoding{.name = "UTF-8"};
  std::string declared = DeclaredEncoding(start);
  if (declared == "iso-8859-1") declared = kWestern;
  if (!declared.empty() && TryDecode(non_ascii.sample, declared))
    return Encoding{.name = declared};
  return GuessCodePage(non_ascii.sample);
}

}  // namespace nigh::files
