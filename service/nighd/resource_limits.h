#ifndef NIGH_SERVICE_NIGHD_RESOURCE_LIMITS_H_
#define NIGH_SERVICE_NIGHD_RESOURCE_LIMITS_H_

// Finds how much memory and how many files the process may use.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace nigh {

struct ResourceLimits {
  // The memory that the server can count on.
  uint64_t memory_bytes = 0;
  // Names what sets that limit, unless it is only the size of the machine.
  std::optional<std::string> memory_cap;
  int open_files = 0;
};

// Raises the limit on open files as far as it may, and makes threads' stacks
// small if address space is limited. Call it before starting any thread.
ResourceLimits ClaimResources();

// Returns the tightest memory limit of the process's cgroup and its ancestors,
// in either version of cgroups. `root` is "/" except in tests.
std::optional<uint64_t> CgroupMemoryLimit(const std::filesystem::path& root);

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_RESOURCE_LIMITS_H_
