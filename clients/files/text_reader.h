#ifndef NIGH_CLIENTS_FILES_TEXT_READER_H_
#define NIGH_CLIENTS_FILES_TEXT_READER_H_

// The layer that hides a file's encoding and line endings from the parsers.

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

// This bounds the memory that a malformed file can take, and is far more than a
// point can hold.
inline constexpr size_t kMaxLineBytes = size_t{1} << 20;
// This is the same bound for a JSON or XML feature, which may be a whole route.
inline constexpr size_t kMaxFeatureBytes = size_t{64} << 20;

// Returns an INVALID_ARGUMENT error of the form "line 12: problem".
absl::Status LineError(int64_t line, absl::string_view problem);

// Reads a text file in any encoding as UTF-8, with \n for every line ending.
class TextReader {
 public:
  // `encoding` is a name that iconv knows, or empty to detect the encoding.
  static absl::StatusOr<TextReader> Open(const std::string& path,
                                         const std::string& encoding);

  // Returns some of the text that comes next, without consuming it. The view is
  // valid until the next read, and is empty at the end of the file.
  absl::StatusOr<absl::string_view> Peek();
  // Consumes the first `bytes` of what Peek returned.
  void Skip(size_t bytes);

  // Reads the next line, without its ending. Returns false at the end of the
  // file.
  absl::StatusOr<bool> ReadLine(std::string& line);

  absl::Status Rewind();

  // Returns the number of the line that the next byte is on, counting from 1.
  int64_t line() const { return line_; }
  double fraction_read() const { return file_.fraction_read(); }
  const Encoding& encoding() const { return encoding_; }

 private:
  TextReader(InputFile file, Encoding encoding, Decoder decoder);

  // Replaces `text_` with the next chunk. Returns false at the end of the file.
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
