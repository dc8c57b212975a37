#include "clients/files/decoder.h"

#include <cstdint>

#include "absl/strings/str_cat.h"

namespace nigh::files {
namespace {

// iconv may buffer a letter in case a combining accent follows. This is the
// room that it needs to write that letter out.
constexpr size_t kMaxBufferedBytes = 16;

}  // namespace

absl::StatusOr<Decoder> Decoder::Create(const std::string& encoding) {
  iconv_t state = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(state) != -1) return Decoder(state);
  return absl::InvalidArgumentError(absl::StrCat(
      "the encoding '", encoding, "' is unknown; `iconv -l` lists the names"));
}

std::string Decoder::Decode(std::string& bytes) {
  std::string text(4 * bytes.size() + kMaxBufferedBytes, '\0');
  char* in = bytes.data();
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(state_.get(), &in, &in_left, &out, &out_left);
  bytes.erase(0, bytes.size() - in_left);
  text.resize(text.size() - out_left);
  return text;
}

std::string Decoder::Finish() {
  std::string text(kMaxBufferedBytes, '\0');
  char* out = text.data();
  size_t out_left = text.size();
  iconv(state_.get(), nullptr, nullptr, &out, &out_left);
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace nigh::files
