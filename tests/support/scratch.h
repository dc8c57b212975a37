#ifndef NIGH_TESTS_SUPPORT_SCRATCH_H_
#define NIGH_TESTS_SUPPORT_SCRATCH_H_

#include <cstdint>
#include <filesystem>
#include <string>

namespace nigh {

// A new directory, which is removed with all that it holds.
class ScratchDirectory {
 public:
  ScratchDirectory();
  ScratchDirectory(const ScratchDirectory&) = delete;
  ScratchDirectory& operator=(const ScratchDirectory&) = delete;
  ~ScratchDirectory();

  const std::filesystem::path& path() const { return path_; }

  // Writes a file in the directory, and returns its path.
  std::string Write(const std::string& name, const std::string& bytes) const;

 private:
  std::filesystem::path path_;
};

// Aborts unless a system call `succeeded`: no test can continue without its
// files.
void Require(bool succeeded, const char* call);

std::string ReadFile(const std::filesystem::path& path);

// Flips a bit of `text` wherever a file beneath `dir` has it. Returns the
// number of places.
int DamageFiles(const std::filesystem::path& dir, const std::string& text);

// Returns the size of all the files beneath `dir`.
uint64_t FileBytes(const std::filesystem::path& dir);

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_SCRATCH_H_
