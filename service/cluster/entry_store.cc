#include "service/cluster/entry_store.h"

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "base/wakeup.h"

namespace nigh::cluster {
namespace {

// Besides its bytes, each entry costs etcd its key and a version of the head.
constexpr size_t kEntryOverheadBytes = 512;

// Each server puts at most about this much in one segment.
constexpr size_t kMaxSegmentShare = size_t{1} << 20;
constexpr size_t kLeastSegmentsInLog = 16;

// etcd does nothing else while it deletes.
constexpr uint64_t kSegmentsTrimmedAtOnce = 8;

constexpr absl::Duration kPauseBetweenTries = absl::Milliseconds(100);

std::string Hex(uint64_t number) {
  return absl::StrCat(absl::Hex(number, absl::kZeroPad16));
}

// Keys include the cluster's id, so that a server of an earlier cluster with
// the same name finds nothing.
std::string KeyOf(const ClusterIdentity& identity, absl::string_view rest) {
  return absl::StrCat("nigh/", identity.name(), "/", Hex(identity.id()), "/",
                      rest);
}

const auto& KeysIn(const etcd::TxnResponse& response, int operation) {
  return response.results(operation).range().kvs();
}

}  // namespace

absl::StatusOr<ClusterIdentity> EntryStore::CreateClusterIfAbsent(
    Etcd& etcd, const ClusterIdentity& identity) {
  const std::string key = absl::StrCat("nigh/", identity.name(), "/charter");
  // This reads first, because a full quota refuses any transaction with a put.
  Txn read;
  read.Get(key);
  ASSIGN_OR_RETURN(etcd::TxnResponse response, etcd.Run(read));
  if (KeysIn(response, 0).empty()) {
    const uint64_t first =
        FirstPosition(identity.founding_revision() > 0).segment();
    Txn create;
    create.IfAbsent(key).Put(key, identity.SerializeAsString());
    create.Put(KeyOf(identity, "log/head"), Hex(first));
    create.Put(KeyOf(identity, absl::StrCat("log/", Hex(first), "/")), "");
    create.Otherwise().Get(key);
    ASSIGN_OR_RETURN(response, etcd.Run(create));
    if (response.succeeded()) return identity;
  }
  ClusterIdentity existing;
  if (KeysIn(response, 0).empty() ||
      !existing.ParseFromString(KeysIn(response, 0)[0].value()) ||
      existing.name() != identity.name()) {
    return absl::FailedPreconditionError(
        absl::StrCat("etcd's key ", key, " does not hold a cluster's charter"));
  }
  RETURN_IF_ERROR(CheckFormat(existing.format(), key));
  return existing;
}

Position EntryStore::FirstPosition(bool has_founding_data) {
  Position start;
  start.set_segment(has_founding_data ? 2 : 1);
  return start;
}

EntryStore::EntryStore(Etcd& etcd, const ClusterIdentity& identity,
                       const Options& options)
    : etcd_(etcd),
      identity_(identity),
      options_(options),
      log_prefix_(KeyOf(identity, "log/")),
      head_key_(KeyOf(identity, "log/head")),
      reports_prefix_(KeyOf(identity, "servers/")) {}

absl::Status EntryStore::Append(const LogEntry& entry,
                                const std::stop_token& stop) {
  const std::string name = absl::StrCat(Hex(entry.origin()), "-", ++appended_);
  const std::string bytes = entry.SerializeAsString();
  const absl::Time deadline = absl::Now() + options_.failure_timeout();
  // The entry is sent to another segment only once it is known not to be in
  // this one, so that it is never committed twice.
  uint64_t segment = open_segment_;
  bool is_in_doubt = false;
  while (true) {
    const absl::StatusOr<AppendResult> result = TryAppend(segment, name, bytes);
    if (!result.ok()) {
      // An earlier try may have been committed, whatever this one has met. A
      // full quota is the exception, since TryAppend has looked for the entry.
      if (is_in_doubt && absl::IsFailedPrecondition(result.status()))
        return absl::UnavailableError(result.status().message());
      if (!absl::IsUnavailable(result.status()) || absl::Now() > deadline ||
          !SleepUnlessStopped(kPauseBetweenTries, stop))
        return result.status();
      is_in_doubt = true;
    } else if (*result == kCommitted) {
      return absl::OkStatus();
    } else if (*result == kSegmentTrimmed && is_in_doubt) {
      return absl::UnavailableError("etcd's answer was lost");
    } else {
      segment = open_segment_;
      is_in_doubt = false;
    }
  }
}

absl::StatusOr<EntryStore::AppendResult> EntryStore::TryAppend(
    uint64_t segment, const std::string& name, const std::string& bytes) {
  if (std::exchange(own_segment_, segment) != segment) own_bytes_ = 0;
  own_bytes_ += bytes.size() + kEntryOverheadBytes;
  const bool closes =
      own_bytes_ >=
      std::min(kMaxSegmentShare, options_.log_bytes / kLeastSegmentsInLog);
  const std::string key = SegmentKey(segment) + name;
  const auto add_reads = [&](Txn& txn) {
    txn.Get(head_key_);
    txn.Get(key).set_keys_only(true);
    txn.Get(SegmentKey(segment));
  };

  // The key must be absent. A second put would move the entry in the order,
  // after some servers had read it.
  Txn append;
  append.IfEquals(head_key_, Hex(segment)).IfAbsent(key);
  append.Put(head_key_, Hex(closes ? segment + 1 : segment));
  append.Put(key, bytes);
  if (closes) append.Put(SegmentKey(segment + 1), "");
  add_reads(append.Otherwise());
  absl::StatusOr<etcd::TxnResponse> response = etcd_.Run(append);
  if (response.ok() && response->succeeded()) {
    if (closes) open_segment_ = segment + 1;
    return kCommitted;
  }
  if (absl::IsResourceExhausted(response.status())) {
    // etcd also returns this error for the transaction that filled the quota,
    // although it has applied that one.
    Txn check;
    add_reads(check);
    ASSIGN_OR_RETURN(const etcd::TxnResponse checked, etcd_.Run(check));
    if (!KeysIn(checked, 1).empty()) return kCommitted;
  }
  RETURN_IF_ERROR(response.status());
  RETURN_IF_ERROR(ParseHead(*response).status());
  if (!KeysIn(*response, 1).empty()) return kCommitted;
  return KeysIn(*response, 2).empty() ? kSegmentTrimmed : kSegmentClosed;
}

absl::Status EntryStore::Follow(Position& cursor, Sink sink) {
  ASSIGN_OR_RETURN(const int64_t revision, ReadSegments(cursor, sink));
  // The head is put just before each entry, so its version counts the entries.
  uint64_t counted = cursor.entries();
  return etcd_.Watch(
      log_prefix_, revision + 1, [&](const etcd::WatchResponse& response) {
        Position next = cursor;
        std::vector<PositionedEntry> batch;
        for (const auto& event : response.events()) {
          if (event.kv().key() == head_key_) {
            counted = event.kv().version() - 1;
            open_segment_ = SegmentOf(log_prefix_ + event.kv().value());
          } else if (!event.kv().value().empty()) {
            RETURN_IF_ERROR(AppendToBatch(event.kv(), next, batch));
            if (next.entries() != counted)
              return absl::UnavailableError("etcd's watch skipped an entry");
          }
        }
        cursor = next;
        return sink(std::move(batch));
      });
}

// Returns etcd's revision as it was when the open segment was read.
absl::StatusOr<int64_t> EntryStore::ReadSegments(Position& cursor, Sink sink) {
  for (uint64_t segment = cursor.segment();; ++segment) {
    const std::string mark = SegmentKey(segment);
    Txn read;
    read.Get(head_key_);
    read.Get(mark);
    read.Get(mark + '\0', EndOf(mark))
        .set_min_mod_revision(cursor.etcd_revision());
    ASSIGN_OR_RETURN(etcd::TxnResponse response,
                     etcd_.Run(read, options_.failure_timeout()));
    ASSIGN_OR_RETURN(const LogHead head, ParseHead(response));
    if (has_diverged_ || head.segment < segment ||
        head.entries < cursor.entries())
      return MarkDiverged();
    if (KeysIn(response, 1).empty())
      return absl::OutOfRangeError("the log has been trimmed past this server");

    auto& stored = *response.mutable_results(2)->mutable_range()->mutable_kvs();
    std::ranges::sort(stored, {}, &etcd::KeyValue::mod_revision);
    // The last entry that was read must be there still, where it was.
    const int known = cursor.key().starts_with(mark) ? 1 : 0;
    if (known == 1 && (stored.empty() || stored[0].key() != cursor.key() ||
                       stored[0].mod_revision() != cursor.etcd_revision()))
      return MarkDiverged();
    Position next = cursor;
    std::vector<PositionedEntry> batch;
    for (int i = known; i < stored.size(); ++i)
      RETURN_IF_ERROR(AppendToBatch(stored[i], next, batch));
    if (segment == head.segment && next.entries() != head.entries)
      return MarkDiverged();
    cursor = next;
    RETURN_IF_ERROR(sink(std::move(batch)));
    if (segment == head.segment) return response.header().revision();
  }
}

absl::Status EntryStore::AppendToBatch(
    const etcd::KeyValue& stored, Position& cursor,
    std::vector<PositionedEntry>& batch) const {
  ASSIGN_OR_RETURN(LogEntry entry, ParseEntry(stored.value()));
  cursor.set_segment(SegmentOf(stored.key()));
  cursor.set_key(stored.key());
  cursor.set_etcd_revision(stored.mod_revision());
  cursor.set_entries(cursor.entries() + 1);
  cursor.set_bytes(cursor.bytes() + stored.value().size() +
                   kEntryOverheadBytes);
  batch.push_back({std::move(entry), cursor});
  return absl::OkStatus();
}

absl::StatusOr<PollResult> EntryStore::Poll(const Position& known) {
  Txn read;
  read.Get(head_key_);
  read.Get(reports_prefix_, EndOf(reports_prefix_));
  ASSIGN_OR_RETURN(const etcd::TxnResponse response, etcd_.Run(read));
  ASSIGN_OR_RETURN(const LogHead head, ParseHead(response));
  if (head.entries < known.entries()) return MarkDiverged();
  PollResult poll = {head.entries};
  for (const etcd::KeyValue& stored : KeysIn(response, 1)) {
    // A report that does not parse counts as absent, so its server replaces it.
    if (ServerReport report; report.ParseFromString(stored.value()))
      poll.reports[stored.key().substr(reports_prefix_.size())] = report;
  }
  return poll;
}

absl::Status EntryStore::PutReport(const std::string& server,
                                   const ServerReport& report) {
  Txn put;
  put.Put(reports_prefix_ + server, report.SerializeAsString());
  return etcd_.Run(put).status();
}

absl::Status EntryStore::DeleteReport(const std::string& server) {
  Txn remove;
  remove.Delete(reports_prefix_ + server);
  return etcd_.Run(remove).status();
}

absl::StatusOr<bool> EntryStore::TrimBefore(uint64_t segment) {
  Txn read;
  etcd::Range& first = read.Get(SegmentKey(0), SegmentKey(segment));
  first.set_limit(1);
  first.set_keys_only(true);
  ASSIGN_OR_RETURN(const etcd::TxnResponse found, etcd_.Run(read));
  if (KeysIn(found, 0).empty()) return true;
  const uint64_t end = std::min(
      segment, SegmentOf(KeysIn(found, 0)[0].key()) + kSegmentsTrimmedAtOnce);
  Txn remove;
  remove.Delete(SegmentKey(0), SegmentKey(end));
  ASSIGN_OR_RETURN(const etcd::TxnResponse removed, etcd_.Run(remove));
  uncompacted_revision_ = removed.header().revision();
  return end == segment;
}

absl::Status EntryStore::Compact() {
  if (uncompacted_revision_ == 0) return absl::OkStatus();
  RETURN_IF_ERROR(etcd_.Compact(uncompacted_revision_));
  uncompacted_revision_ = 0;
  return absl::OkStatus();
}

// This prefix is also stored as a key, which shows that the segment has not
// been trimmed.
std::string EntryStore::SegmentKey(uint64_t segment) const {
  return absl::StrCat(log_prefix_, Hex(segment), "/");
}

uint64_t EntryStore::SegmentOf(absl::string_view key) const {
  uint64_t segment = 0;
  return absl::SimpleHexAtoi(key.substr(log_prefix_.size(), 16), &segment)
             ? segment
             : 0;
}

// The transaction's first operation must be a read of the head.
absl::StatusOr<EntryStore::LogHead> EntryStore::ParseHead(
    const etcd::TxnResponse& response) {
  if (KeysIn(response, 0).empty()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "this data directory belongs to another cluster: \"", identity_.name(),
        "\", with the id ", Hex(identity_.id()),
        ", which this etcd does not hold; give that cluster's --etcd, or an "
        "empty directory"));
  }
  const etcd::KeyValue& stored = KeysIn(response, 0)[0];
  const LogHead head = {SegmentOf(log_prefix_ + stored.value()),
                        static_cast<uint64_t>(stored.version() - 1)};
  if (stored.value() != Hex(head.segment)) return MarkDiverged();
  open_segment_ = head.segment;
  return head;
}

// The mark is permanent. Otherwise a snapshot could later replace the only copy
// of a write.
absl::Status EntryStore::MarkDiverged() {
  has_diverged_ = true;
  return absl::FailedPreconditionError(absl::StrCat(
      "etcd's log of the cluster \"", identity_.name(),
      "\" is not the one that this server has applied; if etcd was restored "
      "from a backup, found a new cluster"));
}

}  // namespace nigh::cluster
