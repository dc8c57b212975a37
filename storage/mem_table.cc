#include "storage/mem_table.h"

#include <algorithm>
#include <cstdint>
#include <new>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/hash/hash.h"
#include "storage/coding.h"

namespace nigh {
namespace {

// A reader releases the lock after this many keys, so that no write waits long.
constexpr size_t kKeysPerLock = 1024;
// A key's share of the hash table and of the list, which are partly empty.
constexpr size_t kIndexBytesPerKey = 24;
// A look-up starts to load its part of the hash table this many keys ahead.
constexpr size_t kKeysAhead = 8;
// This stands in the place of a deleted value's size.
constexpr uint32_t kDeletedSize = UINT32_MAX;

// In a batch, this comes before each key and value.
struct ChangeHeader {
  uint64_t table;
  uint32_t key_size;
  uint32_t value_size;
};

template <typename T>
absl::string_view BytesAfter(const T* head, size_t size) {
  return {reinterpret_cast<const char*>(head + 1), size};
}

}  // namespace

struct MemTable::Version {
  std::optional<absl::string_view> value() const {
    if (size == kDeletedSize) return std::nullopt;
    return BytesAfter(this, size);
  }

  size_t bytes() const {
    return (sizeof(Version) + (size == kDeletedSize ? 0 : size) + 7) / 8 * 8;
  }

  Version* older;
  uint64_t sequence;
  uint32_t size;
};

struct MemTable::Entry {
  absl::string_view key() const { return BytesAfter(this, size); }

  const Version* AsOf(uint64_t sequence) const {
    const Version* version = newest;
    while (version && version->sequence > sequence) version = version->older;
    return version;
  }

  Version* newest;
  uint32_t size;
};

size_t MemTable::KeyHash::operator()(absl::string_view key) const {
  return absl::HashOf(key);
}

size_t MemTable::KeyHash::operator()(const Entry* entry) const {
  return absl::HashOf(entry->key());
}

bool MemTable::KeyEqual::operator()(const Entry* entry,
                                    absl::string_view key) const {
  return entry->key() == key;
}

void TableBatch::Add(uint64_t table, const TableChange& change) {
  const auto& [key, value] = change;
  AppendValue(bytes_, ChangeHeader{table, static_cast<uint32_t>(key.size()),
                                   value ? static_cast<uint32_t>(value->size())
                                         : kDeletedSize});
  bytes_.append(key.data(), key.size());
  if (value) bytes_.append(value->data(), value->size());
}

void* MemTable::Allocate(size_t bytes) {
  bytes_.store(bytes_ + bytes, std::memory_order_relaxed);
  return arena_.allocate(bytes, alignof(Version));
}

MemTable::Version* MemTable::NewVersion(const Version& head,
                                        absl::string_view value) {
  Version*& spare = spare_[head.bytes()];
  void* memory =
      spare ? std::exchange(spare, spare->older) : Allocate(head.bytes());
  auto* version = new (memory) Version(head);
  std::ranges::copy(value, reinterpret_cast<char*>(version + 1));
  if (version->older) superseding_.push_back(version);
  return version;
}

void MemTable::Recycle(uint64_t oldest_reader) {
  for (;
       !superseding_.empty() && superseding_.front()->sequence <= oldest_reader;
       superseding_.pop_front()) {
    Version* old = std::exchange(superseding_.front()->older, nullptr);
    old->older = std::exchange(spare_[old->bytes()], old);
  }
}

void MemTable::Apply(const TableBatch& batch, uint64_t sequence,
                     uint64_t oldest_reader) {
  struct Change {
    ChangeHeader header;
    absl::string_view key;
    absl::string_view value;
  };
  std::vector<Change> changes;
  for (absl::string_view rest = batch.bytes_; !rest.empty();) {
    const auto header = LoadValue<ChangeHeader>(rest.data());
    const absl::string_view key = rest.substr(sizeof(header), header.key_size);
    rest.remove_prefix(sizeof(header) + key.size());
    const absl::string_view value = rest.substr(
        0, header.value_size == kDeletedSize ? 0 : header.value_size);
    rest.remove_prefix(value.size());
    changes.push_back({header, key, value});
  }

  const MutexLock lock(mutex_);
  Recycle(oldest_reader);
  for (size_t i = 0; i < changes.size(); ++i) {
    const ChangeHeader header = changes[i].header;
    const absl::string_view key = changes[i].key;
    const absl::string_view value = changes[i].value;
    Entries& entries = tables_[header.table];
    if (i + kKeysAhead < changes.size())
      entries.by_key.prefetch(changes[i + kKeysAhead].key);
    Entry* entry = *entries.by_key.lazy_emplace(key, [&](const auto& emplace) {
      mutex_.AssertHeld();
      bytes_.store(bytes_ + kIndexBytesPerKey, std::memory_order_relaxed);
      auto* added = new (Allocate(sizeof(Entry) + key.size()))
          Entry{nullptr, header.key_size};
      std::ranges::copy(key, reinterpret_cast<char*>(added + 1));
      entries.by_arrival.push_back(added);
      emplace(added);
    });
    entry->newest =
        NewVersion({entry->newest, sequence, header.value_size}, value);
    entries.last_sequence = sequence;
  }
}

void MemTable::Find(uint64_t table, uint64_t sequence,
                    std::span<const absl::string_view> keys,
                    std::span<std::optional<absl::string_view>> values,
                    std::vector<size_t>& wanted) const {
  size_t kept = 0;
  for (size_t next = 0; next < wanted.size();) {
    const MutexLock lock(mutex_);
    const auto entries = tables_.find(table);
    if (entries == tables_.end()) return;
    const auto& by_key = entries->second.by_key;
    for (const size_t end = std::min(next + kKeysPerLock, wanted.size());
         next < end; ++next) {
      if (next + kKeysAhead < end)
        by_key.prefetch(keys[wanted[next + kKeysAhead]]);
      const size_t i = wanted[next];
      const auto entry = by_key.find(keys[i]);
      if (const Version* version =
              entry == by_key.end() ? nullptr : (*entry)->AsOf(sequence)) {
        values[i] = version->value();
      } else {
        wanted[kept++] = i;
      }
    }
  }
  wanted.resize(kept);
}

void MemTable::Collect(const ChangeRange& range, uint64_t sequence,
                       std::vector<TableChange>& changes) const {
  for (size_t next = 0;;) {
    const MutexLock lock(mutex_);
    const auto entries = tables_.find(range.table);
    if (entries == tables_.end()) return;
    const std::vector<const Entry*>& all = entries->second.by_arrival;
    if (next == all.size()) return;
    for (const size_t end = std::min(next + kKeysPerLock, all.size());
         next < end; ++next) {
      const absl::string_view key = all[next]->key();
      if (key < range.first || (!range.end.empty() && key >= range.end))
        continue;
      const Version* version = all[next]->AsOf(sequence);
      if (version && version->sequence > range.after_sequence)
        changes.push_back({key, version->value()});
    }
  }
}

std::vector<uint64_t> MemTable::TablesChangedAfter(uint64_t sequence) const {
  const MutexLock lock(mutex_);
  std::vector<uint64_t> numbers;
  for (const auto& [number, entries] : tables_) {
    if (entries.last_sequence > sequence) numbers.push_back(number);
  }
  return numbers;
}

}  // namespace nigh
