#ifndef NIGH_CLIENTS_FILES_TEXT_READER_H_
#define NIGH_CLIENTS_FILES_TEXT_READER_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "clients/files/decoder.h"
#include "clients/files/encoding.h"
#include "clients/files/input_file.h"

namespace nigh::files {

// Far more than a point can hold. It bounds what a malformed file can cost.
inline constexpr size_t kMaxLineBytes = size_t{1} << 20;
// The same for a feature of JSON or XML, which may be a whole route.
inline constexpr size_t kMaxFeatureBytes = size_t{64} << 20;

// The error for something wrong on a line of a file.
absl::Status LineError(int64_t line, absl::string_view problem);

// Reads a text file as UTF-8 with \n for line ends, whatever it was saved as.
class TextReader {
 public:
  // `encoding` is a name that iconv knows, or empty to find it.
  static absl::StatusOr<TextReader> Open(const std::string& path,
                                         const std::string& encoding);

  // Some of what comes next, which lasts until the next Peek. Empty at the end.
  absl::StatusOr<absl::string_view> Peek();
  // Passes over the first `bytes` of that.
  void Skip(size_t bytes);

  // Reads the next line, without its end. False when there is none.
  absl::StatusOr<bool> ReadLine(std::string& line);

  absl::Status Rewind();

  // The line that the next byte is on, from 1.
  int64_t line() const { return line_; }
  double fraction_read() const { return file_.fraction_read(); }
  const Encoding& encoding() const { return encoding_; }

 private:
  TextReader(InputFile file, Encoding encoding, Decoder decoder);

  // Replaces `text_` with the next piece of the file. False at its end.
  absl::StatusOr<bool> DecodeChunk();
  void NormalizeLineEnds();

  InputFile file_;
  Encoding encoding_;
  Decoder decoder_;
  std::string undecoded_;
  std::string text_;
  size_t position_ = 0;
  int64_t line_ = 1;
  char last_byte_ = '\n';
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_TEXT_READER_H_
