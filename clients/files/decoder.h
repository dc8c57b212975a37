#ifndef NIGH_CLIENTS_FILES_DECODER_H_
#define NIGH_CLIENTS_FILES_DECODER_H_

#include <iconv.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace nigh::files {

// Converts text from some encoding to UTF-8, a chunk at a time, using iconv.
class Decoder {
 public:
  // `encoding` is a name that iconv knows.
  static absl::StatusOr<Decoder> Create(const std::string& encoding);

  // Decodes and removes the start of `bytes`, up to the first invalid or
  // incomplete character.
  std::string Decode(std::string& bytes);
  // Returns any text that is still buffered, and resets the decoder.
  std::string Finish();

 private:
  explicit Decoder(iconv_t state) : state_(state, iconv_close) {}

  std::unique_ptr<void, int (*)(iconv_t)> state_;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_DECODER_H_
