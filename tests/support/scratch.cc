#include "tests/support/scratch.h"

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace nigh {

ScratchDirectory::ScratchDirectory() {
  const char* chosen = std::getenv("TEST_TMPDIR");
  std::string name =
      (chosen ? chosen : std::filesystem::temp_directory_path()) /
      "nigh-XXXXXX";
  Require(mkdtemp(name.data()) != nullptr, "mkdtemp");
  path_ = name;
}

ScratchDirectory::~ScratchDirectory() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string ScratchDirectory::Write(const std::string& name,
                                    const std::string& bytes) const {
  std::ofstream file(path_ / name, std::ios::binary);
  Require((file << bytes).flush().good(), "write");
  return path_ / name;
}

void Require(bool succeeded, const char* call) {
  if (succeeded) return;
  std::perror(call);
  std::abort();
}

std::string ReadFile(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

int DamageFiles(const std::filesystem::path& dir, const std::string& text) {
  int damaged = 0;
  for (const auto& file : std::filesystem::recursive_directory_iterator(dir)) {
    if (!file.is_regular_file()) continue;
    std::string bytes = ReadFile(file);
    for (size_t at = 0; (at = bytes.find(text, at)) != std::string::npos;
         ++damaged)
      bytes[at] ^= 1;
    std::ofstream(file.path(), std::ios::binary) << bytes;
  }
  return damaged;
}

uint64_t FileBytes(const std::filesystem::path& dir) {
  uint64_t bytes = 0;
  for (const auto& file : std::filesystem::recursive_directory_iterator(dir)) {
    std::error_code gone;  // A directory gives an error too.
    const uint64_t size = file.file_size(gone);
    if (!gone) bytes += size;
  }
  return bytes;
}

}  // namespace nigh
