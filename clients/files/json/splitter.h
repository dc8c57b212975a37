#ifndef NIGH_CLIENTS_FILES_JSON_SPLITTER_H_
#define NIGH_CLIENTS_FILES_JSON_SPLITTER_H_

// Lets JSON files of any size be read in bounded memory, by splitting them into
// items that are parsed one at a time.

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "clients/files/text_reader.h"

namespace nigh::files {

struct JsonItem {
  int64_t line = 0;
  std::string text;
  // True if the item is a FeatureCollection with its features removed. It is
  // returned after those features.
  bool is_envelope = false;
};

// Splits JSON into items without parsing them. An item is an element of a
// top-level array or of a "features" array, or else a top-level object. A file
// may have any number of top-level objects.
class JsonSplitter {
 public:
  explicit JsonSplitter(TextReader& text) : text_(text) {}

  // Returns false at the end of the file.
  absl::StatusOr<bool> Next(JsonItem& item);

 private:
  enum class State : uint8_t { kTop, kInArray, kInFeatures };
  enum class Stop : uint8_t { kAtEnd, kAtFeatures };
  class Nesting;

  // Returns the next byte that is not white space, without consuming it, or 0
  // at the end of the file.
  absl::StatusOr<char> PeekToken();
  // Appends to `item` the rest of a value in which `depth` brackets are open.
  absl::StatusOr<Stop> Scan(JsonItem& item, int depth);
  // Reads a top-level object. Returns false if it stopped at the start of a
  // "features" array instead.
  absl::StatusOr<bool> ScanObject(JsonItem& item);
  // Returns false if the array has ended.
  absl::StatusOr<bool> NextElement(JsonItem& item);

  TextReader& text_;
  State state_ = State::kTop;
  bool needs_comma_ = false;
  JsonItem envelope_;
  // True once an item has fitted on one line. From then on a malformed item
  // ends with its line, so that it can be skipped.
  bool is_line_delimited_ = false;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_JSON_SPLITTER_H_
