#include "storage/options.h"

#include "absl/strings/str_cat.h"

namespace nigh {

std::vector<std::filesystem::path> StorageOptions::DiskDirs(int known) const {
  if (!disk_dirs.empty()) return disk_dirs;
  int count = disks;
  if (count == 0) count = known > 0 ? known : kDefaultDisks;
  std::vector<std::filesystem::path> dirs(count);
  for (int i = 0; i < count; ++i) dirs[i] = data_dir / absl::StrCat("disk-", i);
  return dirs;
}

}  // namespace nigh
