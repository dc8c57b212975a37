#include "clients/files/input_file.h"

#include <sys/stat.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"

namespace nigh::files {
namespace {

constexpr size_t kChunkBytes = size_t{64} << 10;

absl::Status SystemError(absl::string_view action) {
  const int error = errno;
  const std::string message = absl::StrCat(action, ": ", std::strerror(error));
  return error == ENOENT ? absl::NotFoundError(message)
                         : absl::UnknownError(message);
}

}  // namespace

absl::StatusOr<InputFile> InputFile::Open(const std::string& path) {
  InputFile input(path == "-"
                      ? File(stdin, [](std::FILE*) { return 0; })
                      : File(std::fopen(path.c_str(), "rb"), std::fclose));
  struct stat info{};
  if (!input.file_ || fstat(fileno(input.file_.get()), &info) != 0)
    return SystemError("cannot open it");
  if (!S_ISREG(info.st_mode) || std::ftell(input.file_.get()) != 0)
    return input.Copy();
  input.size_ = info.st_size;
  return input;
}

absl::StatusOr<InputFile> InputFile::Copy() {
  InputFile copy(File(std::tmpfile(), std::fclose));
  if (!copy.file_) return SystemError("cannot make a temporary copy");
  while (true) {
    ASSIGN_OR_RETURN(const std::string chunk, Read());
    if (chunk.empty()) break;
    if (std::fwrite(chunk.data(), chunk.size(), 1, copy.file_.get()) != 1)
      return SystemError("cannot make a temporary copy");
    copy.size_ += std::ssize(chunk);
  }
  if (std::fseek(copy.file_.get(), 0, SEEK_SET) != 0)
    return SystemError("cannot make a temporary copy");
  return copy;
}

absl::StatusOr<std::string> InputFile::Read() {
  std::string chunk(kChunkBytes, '\0');
  chunk.resize(std::fread(chunk.data(), 1, chunk.size(), file_.get()));
  if (std::ferror(file_.get()) != 0) return SystemError("cannot read it");
  return chunk;
}

absl::Status InputFile::Rewind() {
  if (std::fseek(file_.get(), 0, SEEK_SET) == 0) return absl::OkStatus();
  return SystemError("cannot read it again");
}

double InputFile::fraction_read() const {
  const int64_t position = std::ftell(file_.get());
  if (position >= size_) return 1;
  return static_cast<double>(position) / static_cast<double>(size_);
}

}  // namespace nigh::files
