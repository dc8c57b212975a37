#include "service/write/write_history.h"

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "storage/coding.h"

namespace nigh {
namespace {

// A value is the id, the count, and then a WriteDetails.
constexpr size_t kDetailsOffset = kIdBytes + sizeof(uint64_t);

std::string HistoryKey(uint64_t revision) {
  return absl::StrCat(WriteHistory::kFirstKey, NumberKey(revision));
}

absl::Status DamagedHistory() {
  return absl::DataLossError(
      "the catalog is damaged: its history of writes is malformed");
}

// Writes are forgotten only as later ones are remembered, so that the history
// depends on the commands alone.
bool IsForgotten(uint64_t revision, uint64_t latest_remembered) {
  return revision + WriteHistory::kWindow < latest_remembered;
}

}  // namespace

Outcome PastWrite::AnswerTo(const WriteId& repeat) const {
  if (!fingerprint || !repeat.has_fingerprint() ||
      *fingerprint == repeat.fingerprint())
    return result;
  return absl::InvalidArgumentError(
      absl::StrCat("write_id was used for a different request, at revision ",
                   result.revision(), "; give each write an id of its own"));
}

absl::StatusOr<std::optional<PastWrite>> WriteHistory::Update::Find(
    const WriteId& id, const Snapshot& base) const {
  std::optional<PastWrite> write;
  if (const auto place = places_.find(LoadValue<Id>(id.id().data()));
      place != places_.end()) {
    write = added_[place->second].second;
  } else {
    ASSIGN_OR_RETURN(write, history_.Find(id, base));
  }
  if (write && !added_.empty() &&
      IsForgotten(write->result.revision(),
                  added_.back().second.result.revision()))
    return std::nullopt;
  return write;
}

void WriteHistory::Update::Add(const WriteId& id, const WriteResult& result) {
  const auto key = LoadValue<Id>(id.id().data());
  places_[key] = added_.size();
  added_.emplace_back(
      key, PastWrite{id.has_fingerprint() ? std::optional(id.fingerprint())
                                          : std::nullopt,
                     result});
}

void WriteHistory::Update::WriteTo(const Table& metadata,
                                   TableBatch& batch) const {
  if (added_.empty()) return;
  for (const auto& [id, write] : added_) {
    records::WriteDetails details;
    if (write.fingerprint) details.set_fingerprint(*write.fingerprint);
    if (write.result.has_collection())
      *details.mutable_collection() = write.result.collection();
    details.set_outcomes(write.result.outcomes());
    std::string value(id.begin(), id.end());
    AppendValue(value, write.result.count());
    details.AppendToString(&value);
    batch.Add(metadata.number(), {HistoryKey(write.result.revision()), value});
  }
  const MutexLock lock(history_.mutex_);
  for (const auto& [revision, id] : history_.oldest_first_) {
    if (!IsForgotten(revision, added_.back().second.result.revision())) break;
    batch.Add(metadata.number(), {HistoryKey(revision), std::nullopt});
  }
}

void WriteHistory::Update::Commit() const {
  if (added_.empty()) return;
  const MutexLock lock(history_.mutex_);
  auto& oldest_first = history_.oldest_first_;
  for (; !oldest_first.empty() &&
         IsForgotten(oldest_first.front().first,
                     added_.back().second.result.revision());
       oldest_first.pop_front())
    history_.revisions_.erase(oldest_first.front().second);
  for (const auto& [id, write] : added_) {
    history_.revisions_[id] = write.result.revision();
    oldest_first.emplace_back(write.result.revision(), id);
  }
}

absl::Status WriteHistory::Load(const Snapshot& snapshot) {
  absl::flat_hash_map<Id, uint64_t> revisions;
  std::deque<std::pair<uint64_t, Id>> oldest_first;
  const auto add = [&](absl::string_view key, absl::string_view value) {
    if (key.size() != HistoryKey(0).size() || value.size() < kDetailsOffset)
      return DamagedHistory();
    const uint64_t revision = ParseNumberKey(key.substr(kFirstKey.size()));
    const auto id = LoadValue<Id>(value.data());
    revisions[id] = revision;
    oldest_first.emplace_back(revision, id);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(
      snapshot.metadata->Scan(snapshot.tables, add, kFirstKey, kEndKey));
  const MutexLock lock(mutex_);
  revisions_.swap(revisions);
  oldest_first_.swap(oldest_first);
  return absl::OkStatus();
}

void WriteHistory::TakeFrom(WriteHistory& other) {
  const MutexLock lock(mutex_);
  const MutexLock other_lock(other.mutex_);
  revisions_.swap(other.revisions_);
  oldest_first_.swap(other.oldest_first_);
}

absl::StatusOr<std::optional<PastWrite>> WriteHistory::Find(
    const WriteId& id, const Snapshot& snapshot) const {
  MutexLock lock(mutex_);
  const auto found = revisions_.find(LoadValue<Id>(id.id().data()));
  if (found == revisions_.end()) return std::nullopt;
  const uint64_t revision = found->second;
  lock.Unlock();

  ASSIGN_OR_RETURN(
      const std::optional<std::string> value,
      snapshot.metadata->Get(snapshot.tables, HistoryKey(revision)));
  if (!value) return std::nullopt;  // The write is later than the snapshot.
  records::WriteDetails details;
  if (value->size() < kDetailsOffset ||
      !details.ParseFromString(value->substr(kDetailsOffset)))
    return DamagedHistory();

  PastWrite write;
  if (details.has_fingerprint()) write.fingerprint = details.fingerprint();
  write.result.set_revision(revision);
  write.result.set_count(LoadValue<uint64_t>(value->data() + kIdBytes));
  write.result.set_outcomes(details.outcomes());
  write.result.set_allocated_collection(details.release_collection());
  return write;
}

}  // namespace nigh
