#ifndef NIGH_STORAGE_SPILL_FILE_H_
#define NIGH_STORAGE_SPILL_FILE_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace nigh {

// A temporary file of byte strings, for data that does not fit in memory. The
// file is unlinked at once, so its space is freed however the process ends.
class SpillFile {
 public:
  // A SpillFile or a Reader holds this much in memory, plus at most one string.
  static constexpr size_t kBufferBytes = size_t{32} << 10;

  static absl::StatusOr<std::unique_ptr<SpillFile>> Create(
      const std::filesystem::path& dir);
  SpillFile(const SpillFile&) = delete;
  SpillFile& operator=(const SpillFile&) = delete;
  ~SpillFile();

  absl::Status Append(absl::string_view item);

  // Makes all that was appended readable, and returns the offset of its end.
  absl::StatusOr<uint64_t> Flush();

  // Reads the strings between two offsets.
  class Reader {
   public:
    Reader(const SpillFile& file, uint64_t begin, uint64_t end)
        : file_(&file), offset_(begin), end_(end) {}

    // Returns none at the end. The string is valid until the next call.
    absl::StatusOr<std::optional<absl::string_view>> Next();

   private:
    absl::Status Buffer(size_t bytes);

    const SpillFile* file_;
    uint64_t offset_;
    uint64_t end_;
    std::string buffer_;
    size_t consumed_ = 0;
  };

 private:
  SpillFile(std::string dir, int fd) : dir_(std::move(dir)), fd_(fd) {}

  const std::string dir_;
  const int fd_;
  std::string buffer_;
  uint64_t written_ = 0;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_SPILL_FILE_H_
