#include "index/tree/properties/summary.h"

#include <xxhash.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cfloat>
#include <utility>

namespace nigh {
namespace {

using Items = SummaryItems;

constexpr int kChildBits = 16;
constexpr int kValueBits = 30;
constexpr int kKeyBits = 18;
constexpr uint64_t kAllChildren = (1 << kChildBits) - 1;

// A table that had too many keys is replaced by one item with this key.
constexpr uint32_t kAnyKey = 0;
// Value codes run from the special ones, through hashes of strings, to numbers.
// This stands for all the values of a key that had too many.
constexpr uint32_t kAnyValue = 0;
constexpr uint32_t kPresent = 1;
constexpr uint32_t kFalse = 2;
constexpr uint32_t kFirstText = 4;
constexpr uint32_t kFirstNumber = 1 << (kValueBits - 1);

// A key with more values than this either has some in nearly every subtree, or
// is nearly an id. Listing them would slow each write for little gain.
constexpr size_t kMaxValuesOfKey = 1024;
constexpr size_t kMaxItems = 4096;

// Multiplying by this mixes all the bits of a number into the highest.
constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

constexpr uint64_t ToItem(uint32_t key, uint32_t value, uint64_t children = 0) {
  return (uint64_t{key} << kValueBits | value) << kChildBits | children;
}
uint32_t KeyOf(uint64_t item) {
  return static_cast<uint32_t>(item >> (kValueBits + kChildBits));
}
uint32_t ValueOf(uint64_t item) {
  return item >> kChildBits & ((1 << kValueBits) - 1);
}
ChildSet ChildrenOf(uint64_t item) { return item & kAllChildren; }

ChildSet ChildrenOf(std::span<const uint64_t> items) {
  ChildSet children = 0;
  for (const uint64_t item : items) children |= ChildrenOf(item);
  return children;
}

// Returns the items from `least` on. Each probe may miss the processor's cache,
// so it uses interpolation search among one key's strings, whose hashes are
// spread evenly, and binary search elsewhere.
std::span<const uint64_t> SkipTo(uint64_t least,
                                 std::span<const uint64_t> items) {
  std::span<const uint64_t> left = items;
  while (!left.empty() && left.front() < least) {
    if (left.back() < least) return {left.end(), items.end()};
    size_t probe = left.size() / 2;
    if (KeyOf(left.front()) == KeyOf(left.back()) &&
        ValueOf(left.back()) < kFirstNumber) {
      probe = std::min(
          (least - left.front()) * left.size() / (left.back() - left.front()),
          left.size() - 1);
    }
    left = left[probe] < least ? left.subspan(probe + 1)
                               : left.subspan(1, probe - 1);
  }
  return {left.begin(), items.end()};
}

// Advances `items` to those of `key`. Returns the children whose values for
// that key are not listed.
ChildSet SeekKey(uint32_t key, std::span<const uint64_t>& items) {
  if (items.empty()) return 0;
  const ChildSet unlisted =
      KeyOf(items[0]) == kAnyKey ? ChildrenOf(items[0]) : 0;
  if (KeyOf(items[0]) < key) items = SkipTo(ToItem(key, 0), items);
  const bool has_too_many =
      !items.empty() && items[0] <= ToItem(key, kAnyValue, kAllChildren);
  return unlisted | (has_too_many ? ChildrenOf(items[0]) : 0);
}

// Merges the items that differ only in their children.
void MergeDuplicates(Items& sorted) {
  size_t size = 0;
  for (const uint64_t item : sorted) {
    if (size > 0 && (sorted[size - 1] ^ item) <= kAllChildren) {
      sorted[size - 1] |= item;
    } else {
      sorted[size++] = item;
    }
  }
  sorted.resize(size);
}

// The points of a leaf share most of their items, and it is quicker to drop the
// repeats than to sort them. No item is zero.
void DropMostRepeats(Items& items) {
  std::array<uint64_t, 64> seen = {};
  std::erase_if(items, [&seen](uint64_t item) {
    return std::exchange(seen[item * kGoldenRatio >> 58], item) == item;
  });
}

// Replaces the items of each key that has too many values by one kAnyValue
// item.
void DropValuesOfLargeKeys(size_t max_values, Items& items) {
  Items kept;
  for (std::span<const uint64_t> left = items; !left.empty();) {
    const uint32_t key = KeyOf(left[0]);
    const std::span<const uint64_t> run(
        left.begin(), std::ranges::upper_bound(left, key, {}, KeyOf));
    if (run.size() > max_values + 2) {
      kept.push_back(ToItem(key, kAnyValue, ChildrenOf(run)));
    } else {
      kept.insert(kept.end(), run.begin(), run.end());
    }
    left = left.subspan(run.size());
  }
  items = std::move(kept);
}

// Drops detail until the table is small enough.
void DropDetail(Items& items) {
  if (items.size() > kMaxValuesOfKey)
    DropValuesOfLargeKeys(kMaxValuesOfKey, items);
  for (size_t max_values = kMaxValuesOfKey / 2;
       max_values > 0 && items.size() > kMaxItems; max_values /= 2)
    DropValuesOfLargeKeys(max_values, items);
  if (items.size() > kMaxItems)
    items = {ToItem(kAnyKey, kAnyValue, ChildrenOf(items))};
}

// Returns null if the table is empty.
std::shared_ptr<const Items> LimitSize(Items items) {
  if (items.empty()) return nullptr;
  DropDetail(items);
  return std::make_shared<const Items>(std::move(items));
}

// Returns the union of a large table and a few sorted items.
Items Insert(std::span<const uint64_t> table, const Items& few) {
  Items merged;
  merged.reserve(table.size() + few.size());
  for (const uint64_t item : few) {
    const auto after = std::ranges::upper_bound(table, item | kAllChildren);
    merged.insert(merged.end(), table.begin(), after);
    table = {after, table.end()};
    if (!merged.empty() && (merged.back() ^ item) <= kAllChildren) {
      merged.back() |= item;
    } else {
      merged.push_back(item);
    }
  }
  merged.insert(merged.end(), table.begin(), table.end());
  return merged;
}

// Maps the child bits of one table to those of another, four bits at a time.
class Renumbering {
 public:
  void Add(ChildSet from, size_t to) {
    for (size_t nibble = 0; nibble < bits_.size(); ++nibble, from >>= 4) {
      for (ChildSet value = 0; (from & 15) != 0 && value < 16; ++value) {
        if ((value & from) != 0) bits_[nibble][value] |= 1U << to;
      }
    }
  }

  // Appends those of `items` that still have a child.
  void Apply(const Items& items, Items& out) const {
    for (const uint64_t item : items) {
      const ChildSet children = bits_[0][item & 15] | bits_[1][item >> 4 & 15] |
                                bits_[2][item >> 8 & 15] |
                                bits_[3][item >> 12 & 15];
      if (children != 0) out.push_back((item & ~kAllChildren) | children);
    }
  }

 private:
  std::array<std::array<ChildSet, 16>, 4> bits_ = {};
};

}  // namespace

uint32_t KeyCode(absl::string_view key) {
  return static_cast<uint32_t>(1 + XXH3_64bits(key.data(), key.size()) %
                                       ((1 << kKeyBits) - 1));
}

uint32_t ValueCode(const Scalar& value) {
  if (const auto* text = std::get_if<absl::string_view>(&value)) {
    return static_cast<uint32_t>(kFirstText +
                                 XXH3_64bits(text->data(), text->size()) %
                                     (kFirstNumber - kFirstText));
  }
  if (const auto* number = std::get_if<double>(&value)) {
    // Adding zero turns -0 into +0.
    const auto bits = std::bit_cast<uint32_t>(
        static_cast<float>(std::clamp<double>(*number, -FLT_MAX, FLT_MAX)) +
        0.0F);
    const uint32_t ordered = bits >> 31 == 0 ? bits | 1U << 31 : ~bits;
    return kFirstNumber | ordered >> (33 - kValueBits);
  }
  return std::get<bool>(value) ? kFalse + 1 : kFalse;
}

Signature SignatureOf(uint32_t key, uint32_t value) {
  const uint64_t mixed = (ToItem(key, value) >> kChildBits) * kGoldenRatio;
  return 1U << (mixed >> 59) | 1U << (mixed >> 54 & 31) |
         1U << (mixed >> 49 & 31);
}

Signature AppendItems(const Attributes& point, Items& items) {
  Signature signature = 0;
  point.ForEachProperty([&](absl::string_view name, Property property) {
    if (property.is_null()) return false;
    const uint32_t key = KeyCode(name);
    items.push_back(ToItem(key, kPresent, 1));
    return property.Any([&](const Scalar& value) {
      const uint32_t code = ValueCode(value);
      items.push_back(ToItem(key, code, 1));
      signature |= SignatureOf(key, code);
      return false;
    });
  });
  return signature;
}

bool KeepGains(Items& before, Items& after) {
  // Items come in order of key, so most that are in both lists line up.
  size_t differing = 0;
  const size_t common = std::min(before.size(), after.size());
  for (size_t i = 0; i < common; ++i) {
    if (before[i] == after[i]) continue;
    before[differing] = before[i];
    after[differing++] = after[i];
  }
  for (Items* items : {&before, &after}) {
    items->erase(items->begin() + differing, items->begin() + common);
    std::ranges::sort(*items);
  }
  return std::ranges::all_of(before, [&](uint64_t item) {
    return ValueOf(item) >= kFirstNumber ||
           std::ranges::binary_search(after, item);
  });
}

SummaryTable SummaryTable::Unknown() {
  static constexpr uint64_t kItem = ToItem(kAnyKey, kAnyValue, kAllChildren);
  return SummaryTable({&kItem, 1});
}

ChildSet SummaryTable::WithKey(uint32_t key) const {
  return WithRange(key, kPresent, kPresent);
}

ChildSet SummaryTable::WithRange(uint32_t key, uint32_t first,
                                 uint32_t last) const {
  std::span<const uint64_t> items = items_;
  ChildSet children = SeekKey(key, items);
  for (const uint64_t item : SkipTo(ToItem(key, first), items)) {
    if (item > ToItem(key, last, kAllChildren)) break;
    children |= ChildrenOf(item);
  }
  return children;
}

ChildSet SummaryTable::WithAny(uint32_t key,
                               std::span<const uint32_t> values) const {
  std::span<const uint64_t> items = items_;
  ChildSet children = SeekKey(key, items);
  // Each list skips ahead to the other's head, so the shorter sets the cost.
  while (!values.empty()) {
    items = SkipTo(ToItem(key, values[0]), items);
    if (items.empty() || KeyOf(items[0]) != key) break;
    const uint32_t value = ValueOf(items[0]);
    if (std::ranges::binary_search(values, value))
      children |= ChildrenOf(items[0]);
    values = {std::ranges::upper_bound(values, value), values.end()};
  }
  return children;
}

void SummaryTable::AppendUnlisted(const Items& gains, int child,
                                  Items& unlisted) const {
  uint32_t key = UINT32_MAX;  // No key has this code.
  std::span<const uint64_t> from_key;
  ChildSet with_any_value = 0;
  for (const uint64_t item : gains) {
    if (KeyOf(item) != key) {
      key = KeyOf(item);
      from_key = items_;
      with_any_value = SeekKey(key, from_key);
    }
    if ((with_any_value >> child & 1) != 0) continue;
    const std::span<const uint64_t> found =
        SkipTo(item & ~kAllChildren, from_key);
    if (found.empty() || (found[0] ^ item) > kAllChildren ||
        (found[0] >> child & 1) == 0)
      unlisted.push_back((item & ~kAllChildren) | 1U << child);
  }
}

Items SummaryTable::Extended(Items& unlisted) const {
  std::ranges::sort(unlisted);
  MergeDuplicates(unlisted);
  Items table = Insert(items_, unlisted);
  if (table.size() > kMaxValuesOfKey) {
    DropDetail(table);
    std::ranges::copy_if(
        table, std::back_inserter(unlisted),
        [](uint64_t item) { return ValueOf(item) == kAnyValue; });
  }
  return table;
}

Summary Summary::OfPoints(const PointList& points, std::span<const size_t> rows,
                          Space space, std::vector<Signature>& signatures) {
  signatures.clear();
  Summary summary;
  Items items;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Attributes attributes(points.record(rows[i]), space);
    if (attributes.empty()) continue;
    summary.expiry_ = std::min(summary.expiry_, attributes.expiry());
    if (const Signature signature = AppendItems(attributes, items)) {
      signatures.resize(rows.size());
      signatures[i] = signature;
    }
  }
  DropMostRepeats(items);
  std::ranges::sort(items);
  MergeDuplicates(items);
  summary.items_ = LimitSize(std::move(items));
  return summary;
}

Summary Summary::OfChildren(std::span<const Summary* const> children) {
  Summary summary;
  Items items;
  Items run;
  Items merged;
  ChildSet done = 0;
  for (size_t i = 0; i < children.size(); ++i) {
    summary.expiry_ = std::min(summary.expiry_, children[i]->expiry_);
    const Items* table = children[i]->items_.get();
    if (!table || (done >> i & 1) != 0) continue;
    // A write leaves most children unchanged. Those still share their old
    // parent's table, so one pass over it serves them all.
    Renumbering renumbering;
    for (size_t j = i; j < children.size(); ++j) {
      if (children[j]->items_.get() != table) continue;
      renumbering.Add(children[j]->bits_, j);
      done |= 1U << j;
    }
    run.clear();
    run.reserve(table->size());
    renumbering.Apply(*table, run);
    merged.resize(items.size() + run.size());
    std::ranges::merge(items, run, merged.begin());
    MergeDuplicates(merged);
    items.swap(merged);
  }
  summary.items_ = LimitSize(std::move(items));
  return summary;
}

void Summary::Unpack(SummaryTable table, std::span<const int64_t> expiries,
                     std::span<Summary* const> children) {
  const std::span<const uint64_t> items = table.items();
  const auto copy =
      items.empty() ? nullptr
                    : std::make_shared<const Items>(items.begin(), items.end());
  for (size_t i = 0; i < children.size(); ++i) {
    children[i]->items_ = copy;
    children[i]->bits_ = static_cast<uint16_t>(1 << i);
    children[i]->expiry_ = expiries[i];
  }
}

Summary Summary::With(const Items& gains, int64_t expiry) const {
  Summary summary = *this;
  summary.expiry_ = expiry;
  Items unlisted;
  table().AppendUnlisted(gains, std::countr_zero(bits_), unlisted);
  if (unlisted.empty()) return summary;

  // The table is shared with siblings, so this child takes a copy of its part.
  std::ranges::sort(unlisted);
  Items own;
  std::ranges::copy_if(table().items(), std::back_inserter(own),
                       [this](uint64_t item) { return (item & bits_) != 0; });
  summary.items_ = std::make_shared<const Items>(Insert(own, unlisted));
  return summary;
}

bool Summary::Covers(const Summary& other) const {
  return std::ranges::all_of(other.table().items(), [&](uint64_t item) {
    return (item & other.bits_) == 0 ||
           (table().WithRange(KeyOf(item), ValueOf(item), ValueOf(item)) &
            bits_) != 0;
  });
}

}  // namespace nigh
