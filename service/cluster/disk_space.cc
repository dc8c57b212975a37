#include "service/cluster/disk_space.h"

#include <sys/stat.h>

#include <filesystem>
#include <map>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"

namespace nigh::cluster {
namespace {

// The space that each byte of rows needs, with a margin. The data directory
// takes its staged part, its id and what spills. The disks take its pages.
constexpr uint64_t kBytesInDataDir = 5;
constexpr uint64_t kBytesOnDisks = 2;

}  // namespace

absl::Status CheckRoomToPack(Store& store, uint64_t bytes) {
  const DiskArray& disks = store.pages().disks();
  std::vector<std::pair<std::string, uint64_t>> needs = {
      {store.options().storage.data_dir, kBytesInDataDir * bytes}};
  for (int i = 0; i < disks.size(); ++i)
    needs.emplace_back(disks[i].directory(),
                       kBytesOnDisks * bytes / disks.size());

  std::map<dev_t, uint64_t> by_device;
  for (const auto& [directory, need] : needs) {
    struct stat about = {};
    std::error_code error;
    const uint64_t room = std::filesystem::space(directory, error).available;
    // The check is only an early warning. If a directory cannot be examined,
    // the write to it reports why.
    if (error || stat(directory.c_str(), &about) != 0) continue;
    const uint64_t needed = by_device[about.st_dev] += need;
    if (needed <= room) continue;
    return absl::ResourceExhaustedError(
        absl::StrCat("packing these points could take ", needed >> 20,
                     " MiB or more in ", directory, ", which has ", room >> 20,
                     " MiB free; make room on every server first"));
  }
  return absl::OkStatus();
}

}  // namespace nigh::cluster
