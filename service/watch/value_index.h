#ifndef NIGH_SERVICE_WATCH_VALUE_INDEX_H_
#define NIGH_SERVICE_WATCH_VALUE_INDEX_H_

#include <compare>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "index/tree/properties/attributes.h"
#include "index/tree/properties/predicate.h"

namespace nigh {

// The values of a key whose ranks differ only in their last `level` bits. Each
// value is in one block of each level, so a look-up needs no search.
struct ValueBlock {
  // A point is in this level's one block if it has the key, with any value.
  static constexpr int kTopLevel = 64;

  static uint64_t PrefixOf(uint64_t rank, int level) {
    return level == kTopLevel ? 0 : rank >> level;
  }

  // Returns distinct blocks that cover the ranges, and perhaps a little more.
  static std::vector<ValueBlock> Cover(std::span<const ValueRange> ranges);

  auto operator<=>(const ValueBlock&) const = default;

  std::string key;
  int level = 0;
  uint64_t prefix = 0;
};

// Maps blocks of values to buckets, and finds the buckets of a point's values.
template <typename Bucket>
class ValueIndex {
 public:
  bool empty() const { return keys_.empty(); }

  // Calls `change` with the block's bucket, and keeps it unless it is empty.
  template <typename Change>
  void Update(const ValueBlock& block, Change change) {
    Levels& levels = keys_[block.key];
    auto& buckets = levels[block.level];
    Bucket& bucket = buckets[block.prefix];
    change(bucket);
    if (bucket.empty()) buckets.erase(block.prefix);
    if (buckets.empty()) levels.erase(block.level);
    if (levels.empty()) keys_.erase(block.key);
  }

  // A bucket may come more than once, if a property is a list.
  template <typename Take>
  void ForEachBucket(const Attributes& point, Take take) const {
    point.ForEachProperty([&](absl::string_view key, Property property) {
      const auto found = keys_.find(key);
      if (found == keys_.end()) return false;
      const Levels& levels = found->second;
      if (levels.rbegin()->first == ValueBlock::kTopLevel)
        take(levels.rbegin()->second.at(0));
      return property.Any([&](const Scalar& value) {
        const uint64_t rank = ValueRange::RankOf(value);
        for (const auto& [level, buckets] : levels) {
          if (level == ValueBlock::kTopLevel) break;
          const auto bucket = buckets.find(rank >> level);
          if (bucket != buckets.end()) take(bucket->second);
        }
        return false;
      });
    });
  }

 private:
  using Levels = std::map<int, absl::flat_hash_map<uint64_t, Bucket>>;

  absl::flat_hash_map<std::string, Levels> keys_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WATCH_VALUE_INDEX_H_
