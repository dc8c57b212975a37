#include "clients/files/json/splitter.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"

namespace nigh::files {
namespace {

// This byte precedes each item of a JSON text sequence (RFC 7464).
constexpr char kRecordSeparator = '\x1E';

bool EndsWithFeaturesKey(absl::string_view text) {
  text = absl::StripTrailingAsciiWhitespace(text);
  if (!absl::ConsumeSuffix(&text, ":")) return false;
  text = absl::StripTrailingAsciiWhitespace(text);
  // OpenStreetMap's Overpass API uses "elements".
  return absl::EndsWith(text, "\"features\"") ||
         absl::EndsWith(text, "\"elements\"");
}

}  // namespace

// Tracks the depth of brackets outside strings, a byte at a time.
class JsonSplitter::Nesting {
 public:
  explicit Nesting(int depth) : depth_(depth) {}

  void Take(char c) {
    if (std::exchange(is_escaped_, false)) return;
    if (c == '"') in_string_ = !in_string_;
    if (in_string_) {
      is_escaped_ = c == '\\';
    } else if (c == '{' || c == '[') {
      ++depth_;
    } else if (c == '}' || c == ']') {
      --depth_;
    }
  }

  bool IsAt(int depth) const { return depth_ == depth && !in_string_; }

 private:
  int depth_;
  bool in_string_ = false;
  bool is_escaped_ = false;
};

absl::StatusOr<char> JsonSplitter::PeekToken() {
  while (true) {
    ASSIGN_OR_RETURN(const absl::string_view text, text_.Peek());
    if (text.empty()) return '\0';
    if (text[0] == '\0')
      return LineError(text_.line(), "a zero byte is not JSON");
    if (!absl::ascii_isspace(text[0]) && text[0] != kRecordSeparator)
      return text[0];
    text_.Skip(1);
  }
}

absl::StatusOr<JsonSplitter::Stop> JsonSplitter::Scan(JsonItem& item,
                                                      int depth) {
  const bool is_top = state_ == State::kTop && depth == 0;
  const bool ends_with_line = is_top && is_line_delimited_;
  Nesting nesting(depth);
  while (item.text.size() <= kMaxFeatureBytes) {
    ASSIGN_OR_RETURN(const absl::string_view text, text_.Peek());
    if (text.empty() && ends_with_line) return Stop::kAtEnd;
    if (text.empty()) {
      return LineError(
          item.line,
          "what opens here is never closed; was the file cut short?");
    }
    for (size_t i = 0; i < text.size(); ++i) {
      const char c = text[i];
      const bool at_features = is_top && c == '[' && nesting.IsAt(1) &&
                               EndsWithFeaturesKey(item.text);
      item.text += c;
      nesting.Take(c);
      // Text outside brackets is not a valid item. Keep its whole line, so that
      // it is reported once.
      const bool at_end =
          (ends_with_line && c == '\n') ||
          (nesting.IsAt(0) && (c == '}' || c == ']' || !ends_with_line));
      if (!at_features && !at_end) continue;
      text_.Skip(i + 1);
      return at_features ? Stop::kAtFeatures : Stop::kAtEnd;
    }
    text_.Skip(text.size());
  }
  return LineError(item.line,
                   "what opens here is longer than 64 MiB; put the points in "
                   "an array, in \"features\", or one to a line");
}

absl::StatusOr<bool> JsonSplitter::ScanObject(JsonItem& item) {
  item = {.line = text_.line()};
  ASSIGN_OR_RETURN(const Stop stop, Scan(item, 0));
  if (stop == Stop::kAtFeatures) {
    ASSIGN_OR_RETURN(const char first, PeekToken());
    if (first == '{') return false;
    // A record may have "features" of its own, such as a list of words.
    RETURN_IF_ERROR(Scan(item, 2).status());
    item.is_envelope =
        first == ']' && absl::StrContains(item.text, "FeatureCollection");
  }
  is_line_delimited_ = is_line_delimited_ || text_.line() == item.line;
  return true;
}

absl::StatusOr<bool> JsonSplitter::NextElement(JsonItem& item) {
  ASSIGN_OR_RETURN(char token, PeekToken());
  if (token == ',' && std::exchange(needs_comma_, false)) {
    text_.Skip(1);
    ASSIGN_OR_RETURN(token, PeekToken());
  }
  if (token == ']') {
    text_.Skip(1);
    needs_comma_ = false;
    return false;
  }
  if (token == '\0')
    return LineError(text_.line(), "the JSON stops midway; was it cut short?");
  if (std::exchange(needs_comma_, true))
    return LineError(text_.line(), "a ',' or a ']' should come here");
  if (token != '{')
    return LineError(text_.line(), "a feature or an object should come here");
  item = {.line = text_.line()};
  RETURN_IF_ERROR(Scan(item, 0).status());
  return true;
}

absl::StatusOr<bool> JsonSplitter::Next(JsonItem& item) {
  while (true) {
    if (state_ != State::kTop) {
      ASSIGN_OR_RETURN(const bool found, NextElement(item));
      if (found) return true;
      if (std::exchange(state_, State::kTop) == State::kInFeatures) {
        item = std::move(envelope_);
        item.text += ']';
        item.is_envelope = true;
        RETURN_IF_ERROR(Scan(item, 1).status());
        return true;
      }
    }
    ASSIGN_OR_RETURN(const char token, PeekToken());
    if (token == '\0') return false;
    if (token == '[' || (token == ',' && is_line_delimited_)) {
      text_.Skip(1);
      if (token == '[') state_ = State::kInArray;
      continue;
    }
    if (token != '{' && !is_line_delimited_)
      return LineError(text_.line(), "text follows the end of the JSON");
    ASSIGN_OR_RETURN(const bool is_whole, ScanObject(item));
    if (is_whole) return true;
    envelope_ = std::move(item);
    state_ = State::kInFeatures;
  }
}

}  // namespace nigh::files
