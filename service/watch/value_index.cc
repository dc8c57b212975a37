#include "service/watch/value_index.h"

#include <algorithm>
#include <bit>

namespace nigh {
namespace {

constexpr size_t kMaxBlocksOfRange = 32;

uint64_t LowBits(int count) {
  return count == ValueBlock::kTopLevel ? ~uint64_t{0}
                                        : (uint64_t{1} << count) - 1;
}

// Appends the fewest blocks that hold exactly the ranks from `first` to `last`.
void AppendBlocks(absl::string_view key, uint64_t first, uint64_t last,
                  std::vector<ValueBlock>& blocks) {
  while (first <= last) {
    int level = std::countr_zero(first);
    while (LowBits(level) > last - first) --level;
    blocks.push_back(
        {std::string(key), level, ValueBlock::PrefixOf(first, level)});
    if (LowBits(level) == last - first) return;
    first += LowBits(level) + 1;
  }
}

}  // namespace

std::vector<ValueBlock> ValueBlock::Cover(std::span<const ValueRange> ranges) {
  std::vector<ValueBlock> blocks;
  for (const ValueRange& range : ranges) {
    // The ends are rounded outwards until few blocks are needed.
    const size_t before = blocks.size();
    for (int grain = 0;; grain += 8) {
      AppendBlocks(range.key, range.first & ~LowBits(grain),
                   range.last | LowBits(grain), blocks);
      if (blocks.size() - before <= kMaxBlocksOfRange) break;
      blocks.resize(before);
    }
  }
  std::ranges::sort(blocks);
  blocks.erase(std::ranges::unique(blocks).begin(), blocks.end());
  return blocks;
}

}  // namespace nigh
