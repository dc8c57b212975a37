#include "service/nighd/resource_limits.h"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/str_split.h"

namespace nigh {
namespace {

// No search or parser recurses deeply, so this is still generous.
constexpr size_t kSmallStackBytes = size_t{1} << 20;
constexpr rlim_t kMostOpenFiles = 1 << 20;

// Returns none if the file is missing, or says "max".
std::optional<uint64_t> ReadNumber(const std::filesystem::path& path) {
  uint64_t number = 0;
  if (std::ifstream(path) >> number) return number;
  return std::nullopt;
}

void UseSmallStacks() {
  pthread_attr_t attributes;
  if (pthread_getattr_default_np(&attributes) != 0) return;
  pthread_attr_setstacksize(&attributes, kSmallStackBytes);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

int RaiseOpenFileLimit() {
  rlimit files = {};
  getrlimit(RLIMIT_NOFILE, &files);
  const rlimit raised = {files.rlim_max, files.rlim_max};
  if (setrlimit(RLIMIT_NOFILE, &raised) == 0) files = raised;
  return static_cast<int>(std::min(files.rlim_cur, kMostOpenFiles));
}

}  // namespace

ResourceLimits ClaimResources() {
  const auto page_bytes = static_cast<uint64_t>(sysconf(_SC_PAGESIZE));
  ResourceLimits limits = {.memory_bytes = page_bytes * sysconf(_SC_PHYS_PAGES),
                           .open_files = RaiseOpenFileLimit()};
  const auto cap = [&](uint64_t bytes, const char* name) {
    if (bytes >= limits.memory_bytes) return;
    limits.memory_bytes = bytes;
    limits.memory_cap = name;
  };
  if (const std::optional<uint64_t> bytes = CgroupMemoryLimit("/"))
    cap(*bytes, "the cgroup's memory limit");

  const uint64_t mapped =
      page_bytes * ReadNumber("/proc/self/statm").value_or(0);
  for (const auto& [resource, name] :
       {std::pair(RLIMIT_AS, "the limit on address space (ulimit -v)"),
        {RLIMIT_DATA, "the limit on data (ulimit -d)"}}) {
    rlimit limit = {};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
      continue;
    // These count addresses and not memory. Stacks take many addresses, and
    // the allocator keeps those of the memory that it has given back.
    UseSmallStacks();
    cap((limit.rlim_cur - std::min(limit.rlim_cur, mapped)) / 2, name);
  }
  return limits;
}

std::optional<uint64_t> CgroupMemoryLimit(const std::filesystem::path& root) {
  std::optional<uint64_t> tightest;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // A line is NUMBER:CONTROLLERS:PATH. Version 2 names no controllers.
    const std::vector<std::string> fields =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() < 3) continue;
    const bool is_version2 = fields[1].empty();
    const std::vector<std::string> controllers = absl::StrSplit(fields[1], ',');
    if (!is_version2 && !absl::c_linear_search(controllers, "memory")) continue;

    const std::filesystem::path mount =
        root / (is_version2 ? "sys/fs/cgroup" : "sys/fs/cgroup/memory");
    const char* file = is_version2 ? "memory.max" : "memory.limit_in_bytes";
    for (auto group = std::filesystem::path(fields[2]).relative_path();;
         group = group.parent_path()) {
      if (const std::optional<uint64_t> bytes =
              ReadNumber(mount / group / file))
        tightest = std::min(*bytes, tightest.value_or(*bytes));
      if (group.empty()) break;
    }
  }
  return tightest;
}

}  // namespace nigh
