#ifndef NIGH_STORAGE_STAGED_DIRECTORY_H_
#define NIGH_STORAGE_STAGED_DIRECTORY_H_

#include <filesystem>
#include <memory>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace nigh {

// A new directory that gets its name only once it is complete. Until then it is
// called NAME.partial. An unfinished one is removed by the destructor or, after
// a crash, by the next attempt. Only one may exist at a time for each name.
class StagedDirectory {
 public:
  // Returns ALREADY_EXISTS if `destination` exists.
  static absl::StatusOr<std::unique_ptr<StagedDirectory>> Begin(
      const std::filesystem::path& destination);

  StagedDirectory(const StagedDirectory&) = delete;
  StagedDirectory& operator=(const StagedDirectory&) = delete;
  ~StagedDirectory();

  // Returns the path at which the caller is to create and fill the directory.
  const std::filesystem::path& path() const { return partial_; }

  // Renames the directory to its destination, durably.
  absl::Status Publish();

 private:
  explicit StagedDirectory(const std::filesystem::path& destination)
      : destination_(destination),
        partial_(destination.string() + ".partial") {}

  const std::filesystem::path destination_;
  const std::filesystem::path partial_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_STAGED_DIRECTORY_H_
