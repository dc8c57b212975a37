#ifndef NIGH_CLIENTS_FILES_DECODER_H_
#define NIGH_CLIENTS_FILES_DECODER_H_

#include <iconv.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace nigh::files {

// Turns text in some encoding into UTF-8.
class Decoder {
 public:
  // `encoding` is a name that iconv knows.
  static absl::StatusOr<Decoder> Create(const std::string& encoding);

  // Takes from `bytes` all that comes before a bad or unfinished character.
  std::string Decode(std::string& bytes);
  // What it holds back at the end of a text. It is then ready for another.
  std::string Finish();

 private:
  explicit Decoder(iconv_t state) : state_(state, iconv_close) {}

  std::unique_ptr<void, int (*)(iconv_t)> state_;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_DECODER_H_
