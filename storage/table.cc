#include "storage/table.h"

#include <algorithm>
#include <array>
#include <future>
#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "rocksdb/write_batch.h"
#include "storage/coding.h"
#include "storage/database.h"

namespace nigh {
namespace {

// RocksDB looks up this many keys together, and shares the work on each block.
constexpr size_t kKeysPerRead = 32;

}  // namespace

std::string Table::Key(uint64_t table, absl::string_view key) {
  return absl::StrCat(kKeyPrefix, NumberKey(table), key);
}

absl::StatusOr<std::optional<std::string>> Table::Get(
    const CatalogView& view, absl::string_view key) const {
  std::optional<std::string> value;
  RETURN_IF_ERROR(Find(view, {&key, 1}, [&](size_t, absl::string_view found) {
    value.emplace(found);
  }));
  return value;
}

absl::Status Table::Find(
    const CatalogView& view, std::span<const absl::string_view> keys,
    absl::FunctionRef<void(size_t, absl::string_view)> found) const {
  std::vector<size_t> wanted(keys.size());
  std::iota(wanted.begin(), wanted.end(), 0);
  std::vector<std::optional<absl::string_view>> in_memory(keys.size());
  for (const auto& mem_table : view.mem_tables)
    mem_table->Find(number_, view.sequence, keys, in_memory, wanted);
  for (size_t i = 0; const auto& value : in_memory) {
    if (value) found(i, *value);
    ++i;
  }

  // RocksDB is quickest in order of key.
  std::ranges::sort(wanted, {}, [&](size_t i) { return keys[i]; });
  const Database& database = catalog_.database();
  rocksdb::DB& db = database.db();
  rocksdb::ReadOptions options;
  options.snapshot = view.stored.get();
  for (std::span<const size_t> left = wanted; !left.empty();) {
    const size_t count = std::min(left.size(), kKeysPerRead);
    std::array<std::string, kKeysPerRead> stored_keys;
    std::array<rocksdb::Slice, kKeysPerRead> slices;
    for (size_t i = 0; i < count; ++i) {
      stored_keys[i] = Key(number_, keys[left[i]]);
      slices[i] = stored_keys[i];
    }
    std::vector<rocksdb::PinnableSlice> values(count);
    std::array<rocksdb::Status, kKeysPerRead> statuses;
    db.MultiGet(options, db.DefaultColumnFamily(), count, slices.data(),
                values.data(), statuses.data(), /*sorted_input=*/true);
    for (size_t i = 0; i < count; ++i) {
      if (statuses[i].IsNotFound()) continue;
      RETURN_IF_ERROR(database.Translate(statuses[i]));
      found(left[i], FromSlice(values[i]));
    }
    left = left.subspan(count);
  }
  return absl::OkStatus();
}

absl::Status Table::Scan(const CatalogView& view, Visitor visit,
                         absl::string_view first, absl::string_view end) const {
  const std::vector<TableChange> changes = view.Changes({number_, first, end});
  auto change = changes.begin();
  const auto visit_change = [&] {
    const auto& [key, value] = *change++;
    return value ? visit(key, *value) : absl::OkStatus();
  };

  const size_t prefix_bytes = Key(number_, "").size();
  const auto merge = [&](absl::string_view key, absl::string_view value) {
    key.remove_prefix(prefix_bytes);
    while (change != changes.end() && change->key < key)
      RETURN_IF_ERROR(visit_change());
    return change != changes.end() && change->key == key ? visit_change()
                                                         : visit(key, value);
  };
  RETURN_IF_ERROR(catalog_.database().Scan(
      Key(number_, first),
      end.empty() ? Key(number_ + 1, "") : Key(number_, end), merge,
      view.stored.get()));
  while (change != changes.end()) RETURN_IF_ERROR(visit_change());
  return absl::OkStatus();
}

TableLoader::TableLoader(const Table& table, size_t backlog_bytes)
    : database_(table.catalog_.database()),
      key_(Table::Key(table.number(), "")),
      prefix_bytes_(key_.size()),
      max_backlog_(backlog_bytes / (2 * Database::kBulkBatchBytes)),
      batch_(std::make_unique<rocksdb::WriteBatch>()) {}

TableLoader::~TableLoader() = default;

absl::Status TableLoader::Add(const TableChange& change) {
  if (batch_->GetDataSize() >= Database::kBulkBatchBytes)
    RETURN_IF_ERROR(Send(max_backlog_));
  key_.resize(prefix_bytes_);
  key_.append(change.key.data(), change.key.size());
  return database_.Translate(change.value
                                 ? batch_->Put(key_, ToSlice(*change.value))
                                 : batch_->Delete(key_));
}

absl::Status TableLoader::Finish() {
  return batch_->Count() == 0 ? absl::OkStatus() : Send(0);
}

absl::Status TableLoader::Send(size_t backlog) {
  std::packaged_task<absl::Status()> write(
      [this, batch = std::exchange(
                 batch_, std::make_unique<rocksdb::WriteBatch>())]() mutable {
        return database_.Write(*std::exchange(batch, nullptr));
      });
  backlog_.push_back(write.get_future());
  thread_.Schedule(std::move(write));
  for (; backlog_.size() > backlog; backlog_.pop_front())
    RETURN_IF_ERROR(backlog_.front().get());
  return absl::OkStatus();
}

}  // namespace nigh
