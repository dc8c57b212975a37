#ifndef NIGH_CLIENTS_FILES_INPUT_FILE_H_
#define NIGH_CLIENTS_FILES_INPUT_FILE_H_

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace nigh::files {

// Reads the bytes of a file or a pipe, and can rewind either. The readers need
// that because they make several passes.
class InputFile {
 public:
  // `path` may be "-" for standard input. A pipe is first copied to a temporary
  // file.
  static absl::StatusOr<InputFile> Open(const std::string& path);

  // Returns the next chunk, which is empty at the end of the file.
  absl::StatusOr<std::string> Read();
  absl::Status Rewind();

  // Returns how much of the file has been read, from 0 to 1.
  double fraction_read() const;

 private:
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  explicit InputFile(File file) : file_(std::move(file)) {}

  absl::StatusOr<InputFile> Copy();

  File file_;
  int64_t size_ = 0;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_INPUT_FILE_H_
