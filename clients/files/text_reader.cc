#include "clients/files/text_reader.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "base/utf8.h"

namespace nigh::files {

absl::Status LineError(int64_t line, absl::string_view problem) {
  return absl::InvalidArgumentError(absl::StrCat("line ", line, ": ", problem));
}

TextReader::TextReader(InputFile file, Encoding encoding, Decoder decoder)
    : file_(std::move(file)),
      encoding_(std::move(encoding)),
      decoder_(std::move(decoder)) {}

absl::StatusOr<TextReader> TextReader::Open(const std::string& path,
                                            const std::string& encoding) {
  ASSIGN_OR_RETURN(InputFile file, InputFile::Open(path));
  ASSIGN_OR_RETURN(Encoding found, FindEncoding(file, encoding));
  ASSIGN_OR_RETURN(Decoder decoder, Decoder::Create(found.name));
  RETURN_IF_ERROR(file.Rewind());
  return TextReader(std::move(file), std::move(found), std::move(decoder));
}

absl::Status TextReader::Rewind() {
  decoder_.Finish();
  undecoded_.clear();
  text_.clear();
  position_ = 0;
  line_ = 1;
  last_byte_ = '\n';
  return file_.Rewind();
}

absl::StatusOr<bool> TextReader::DecodeChunk() {
  ASSIGN_OR_RETURN(const std::string chunk, file_.Read());
  undecoded_ += chunk;
  const size_t size = undecoded_.size();
  text_ = size == 0 ? decoder_.Finish() : decoder_.Decode(undecoded_);
  position_ = 0;
  if (size == 0) return !text_.empty();

  // iconv stops at an invalid byte. Report it only when it is the first
  // undecoded byte, so that the lines before it have been counted.
  if (undecoded_.size() == size) {
    return LineError(
        line_,
        absl::StrFormat("the byte 0x%02X is not %s text; save the file "
                        "as UTF-8, or name its encoding, as in "
                        "--encoding windows-1252",
                        static_cast<uint8_t>(undecoded_[0]), encoding_.name));
  }
  // glibc's iconv accepts code points beyond Unicode's range.
  if (std::ranges::any_of(text_, [](uint8_t c) { return c >= 0xF4; }) &&
      !IsUtf8(text_))
    return LineError(line_, "what follows is not text; save the file as UTF-8");
  NormalizeLineEnds();
  return true;
}

void TextReader::NormalizeLineEnds() {
  size_t size = 0;
  for (absl::string_view rest = text_; !rest.empty();) {
    // Concatenated files can have a byte-order mark at the start of any line.
    const bool starts_line = last_byte_ == '\n' || last_byte_ == '\r';
    if (starts_line && absl::ConsumePrefix(&rest, kByteOrderMark)) continue;
    const char c = rest.front();
    rest.remove_prefix(1);
    if (c != '\n' || last_byte_ != '\r') text_[size++] = c == '\r' ? '\n' : c;
    last_byte_ = c;
  }
  text_.resize(size);
  // DOS tools end a file with Ctrl-Z.
  if (text_.ends_with('\x1A') && fraction_read() == 1) text_.pop_back();
}

absl::StatusOr<absl::string_view> TextReader::Peek() {
  for (bool more = true; more && position_ == text_.size();) {
    ASSIGN_OR_RETURN(more, DecodeChunk());
  }
  return absl::string_view(text_).substr(position_);
}

void TextReader::Skip(size_t bytes) {
  line_ += std::ranges::count(absl::string_view(text_).substr(position_, bytes),
                              '\n');
  position_ += bytes;
}

absl::StatusOr<bool> TextReader::ReadLine(std::string& line) {
  line.clear();
  while (true) {
    ASSIGN_OR_RETURN(const absl::string_view text, Peek());
    if (text.empty()) return !line.empty();
    const absl::string_view part = text.substr(0, text.find('\n'));
    if (absl::StrContains(part, '\0'))
      return LineError(line_,
                       "a zero byte is not text; save the file as UTF-8");
    if (line.size() + part.size() > kMaxLineBytes)
      return LineError(line_, "the line is longer than 1 MiB");
    line.append(part.data(), part.size());
    position_ += part.size();
    if (part.size() < text.size()) {
      Skip(1);
      return true;
    }
  }
}

}  // namespace nigh::files
