#ifndef NIGH_CLIENTS_FILES_JSON_SPLITTER_H_
#define NIGH_CLIENTS_FILES_JSON_SPLITTER_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "clients/files/text_reader.h"

namespace nigh::files {

struct JsonItem {
  int64_t line = 0;
  std::string text;
  // It is what a FeatureCollection has besides its features, and follows them.
  bool is_envelope = false;
};

// Cuts JSON into items, unparsed, so that only one is in memory at a time. An
// item is an element of a top-level array or of "features", or else a top-level
// object, of which there may be any number.
class JsonSplitter {
 public:
  explicit JsonSplitter(TextReader& text) : text_(text) {}

  // False at the end.
  absl::StatusOr<bool> Next(JsonItem& item);

 private:
  enum class State : uint8_t { kTop, kInArray, kInFeatures };
  enum class Stop : uint8_t { kAtEnd, kAtFeatures };
  class Nesting;

  // The next byte that is not space, without taking it. 0 at the end.
  absl::StatusOr<char> PeekToken();
  // Adds to `item` the rest of a value that is `depth` levels open.
  absl::StatusOr<Stop> Scan(JsonItem& item, int depth);
  // False if it has come to the features of a collection instead.
  absl::StatusOr<bool> ScanObject(JsonItem& item);
  // False if the array has ended.
  absl::StatusOr<bool> NextElement(JsonItem& item);

  TextReader& text_;
  State state_ = State::kTop;
  bool needs_comma_ = false;
  JsonItem envelope_;
  // Once a line has been a whole item, a broken one ends with its line too.
  bool is_line_delimited_ = false;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_JSON_SPLITTER_H_
