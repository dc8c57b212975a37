#include "index/tree/tree_reader.h"

#include <algorithm>
#include <bitset>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "storage/options.h"

namespace nigh {
namespace {

constexpr size_t kReadAheadPerDisk = 64;

// The cache guarantees newly read pages only an eighth of its room, and other
// readers need some of that. One reader's read-ahead takes this fraction of the
// cache.
constexpr size_t kReadAheadCacheShares = 32;

}  // namespace

absl::Status TreeReader::CheckLimitsNow() {
  if (!options_.limits) return absl::OkStatus();
  absl::Status status =
      options_.limits->Check(std::exchange(unreported_bytes_, 0));
  calls_to_full_check_ = status.ok() ? kCallsPerFullCheck : 1;
  return status;
}

void TreeReader::PrefetchRound(std::span<const Link> links) {
  std::bitset<kMaxDisks> is_busy;
  absl::InlinedVector<Link, kFanout> round;
  for (const Link& link : links) {
    if (is_busy[link.id.disk()] || IsCached(link)) continue;
    is_busy.set(link.id.disk());
    round.push_back(link);
  }
  Prefetch(round);
}

size_t TreeReader::read_ahead() const {
  const size_t disks = disk_count();
  const size_t leaf_bytes = sizeof(Page) + Page::kHeadBytes +
                            tree_.root.bytes /
                                std::max<uint64_t>(tree_.size(), 1) *
                                tree_.leaf_capacity;
  return std::clamp(
      pages_.cache_capacity() / kReadAheadCacheShares / leaf_bytes, disks,
      kReadAheadPerDisk * disks);
}

}  // namespace nigh
