#ifndef NIGH_CLIENTS_FILES_INPUT_FILE_H_
#define NIGH_CLIENTS_FILES_INPUT_FILE_H_

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace nigh::files {

// The bytes of a file, which can be read more than once.
class InputFile {
 public:
  // `path` may be "-" for standard input. What a pipe gives is first copied to
  // a temporary file.
  static absl::StatusOr<InputFile> Open(const std::string& path);

  // The next bytes. Empty at the end.
  absl::StatusOr<std::string> Read();
  absl::Status Rewind();

  // From 0 to 1.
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
