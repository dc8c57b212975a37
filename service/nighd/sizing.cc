#include "service/nighd/sizing.h"

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"

namespace nigh {
namespace {

constexpr uint64_t kMebibyte = uint64_t{1} << 20;
// The server takes this much when idle, and this much when it is written to,
// besides what the flags set.
constexpr uint64_t kIdleBytes = 48 * kMebibyte;
constexpr uint64_t kUnflaggedBytes = 256 * kMebibyte;
constexpr uint64_t kSmallestDefaultBytes = 8 * kMebibyte;

// What a call or a connection takes that no flag counts.
constexpr uint64_t kCallOverheadBytes = 64 << 10;
constexpr int kFewestDefaultCalls = 256;

constexpr int kFewestOpenFiles = 256;
// These are for the log, temporary files, metrics, etcd and gRPC itself.
constexpr int kReservedFiles = 96;

struct MemorySetting {
  const char* flag;
  size_t& bytes;
  double peak_factor;  // At worst, it leads to this many times its own size.
  double share;        // Of the memory that the settings before it leave.
};

absl::Status FitMemory(const ResourceLimits& limits,
                       absl::FunctionRef<bool(const char*)> is_given,
                       Flags& flags) {
  const std::array<MemorySetting, 3> settings = {{
      {"--cache-size", flags.store.storage.cache_bytes, 1.75, 0.5},
      {"--call-memory", flags.scheduler.call_memory_bytes, 1.5, 0.5},
      {"--import-memory", flags.store.import_memory_bytes, 2, 1},
  }};

  auto left = static_cast<double>(
      limits.memory_bytes - std::min(kUnflaggedBytes, limits.memory_bytes / 2));
  auto needed = static_cast<double>(kIdleBytes);
  std::vector<std::string> needs = {"the server itself"};
  for (const MemorySetting& setting : settings) {
    if (!is_given(setting.flag)) continue;
    left -= setting.peak_factor * static_cast<double>(setting.bytes);
    needed += static_cast<double>(setting.bytes);
    needs.emplace_back(setting.flag);
  }
  if (limits.memory_cap && needed > static_cast<double>(limits.memory_bytes)) {
    return absl::InvalidArgumentError(absl::StrCat(
        static_cast<uint64_t>(needed / kMebibyte), " MiB is needed for ",
        absl::StrJoin(needs, " and "), ", but ", *limits.memory_cap,
        " leaves room for ", limits.memory_bytes / kMebibyte,
        " MiB; raise that limit, or ask for less"));
  }

  for (const MemorySetting& setting : settings) {
    if (is_given(setting.flag)) continue;
    const auto room = static_cast<uint64_t>(
        std::max(left, 0.0) * setting.share / setting.peak_factor);
    setting.bytes = std::clamp(room, kSmallestDefaultBytes, setting.bytes);
    left -= setting.peak_factor * static_cast<double>(setting.bytes);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status FitToLimits(const ResourceLimits& limits,
                         absl::FunctionRef<bool(const char* flag)> is_given,
                         Flags& flags) {
  RETURN_IF_ERROR(FitMemory(limits, is_given, flags));
  // gRPC's buffers must hold a few of the largest requests.
  flags.transport.buffer_bytes =
      std::max(flags.scheduler.call_memory_bytes / 2, 128 * kMebibyte);

  const auto affordable = static_cast<int>(
      std::clamp<uint64_t>(limits.memory_bytes / 4 / kCallOverheadBytes,
                           kFewestDefaultCalls, INT32_MAX));
  if (!is_given("--max-calls"))
    flags.scheduler.max_calls = std::min(flags.scheduler.max_calls, affordable);

  if (limits.open_files < kFewestOpenFiles) {
    return absl::InvalidArgumentError(
        absl::StrCat("the server may open ", limits.open_files,
                     " files, and needs at least ", kFewestOpenFiles,
                     "; raise that limit (ulimit -n)"));
  }
  flags.store.storage.max_open_files = limits.open_files / 2;
  const int most_connections = limits.open_files / 2 - kReservedFiles;
  int& connections = flags.transport.max_connections;
  if (!is_given("--max-connections"))
    connections = std::min(most_connections, affordable);
  if (connections <= most_connections) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "--max-connections is ", connections, ", but the limit of ",
      limits.open_files, " open files leaves room for ", most_connections,
      "; raise that limit (ulimit -n), or ask for fewer"));
}

}  // namespace nigh
