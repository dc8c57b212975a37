#include "service/cluster/ledger.h"

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "storage/coding.h"

namespace nigh::cluster {
namespace {

constexpr absl::string_view kCharterKey = "c";
constexpr absl::string_view kPositionKey = "p";
constexpr char kPartMark = 's';
constexpr char kReceiptMark = 'w';

std::string PartKey(const std::string& staging, uint64_t part) {
  return kPartMark + staging + NumberKey(part);
}

std::string ReceiptKey(uint64_t revision) {
  return kReceiptMark + NumberKey(revision);
}

absl::Status DamagedLedger() {
  return absl::DataLossError("the catalog is damaged: its ledger is malformed");
}

template <typename Message>
absl::StatusOr<Message> ReadNote(const IdTable& table,
                                 const Catalog::Snapshot& snapshot,
                                 absl::string_view key) {
  Message message;
  bool parses = false;
  RETURN_IF_ERROR(
      table.Find(snapshot, {&key, 1}, [&](size_t, absl::string_view value) {
        parses = message.ParseFromArray(value.data(),
                                        static_cast<int>(value.size()));
      }));
  if (!parses) return DamagedLedger();
  return message;
}

}  // namespace

absl::Status Ledger::Create(Store& store, const Charter& charter,
                            const Position& position) {
  Snapshot state = *store.snapshot();
  state.ledger = store.catalog().NewTable();
  IdTableLoader loader(*state.ledger, /*backlog_bytes=*/0);
  RETURN_IF_ERROR(loader.Add(kCharterKey, charter.SerializeAsString()));
  RETURN_IF_ERROR(loader.Add(kPositionKey, position.SerializeAsString()));
  RETURN_IF_ERROR(loader.Finish());
  return store.writer().Adopt(std::move(state));
}

absl::StatusOr<Charter> Ledger::ReadCharter(const Snapshot& snapshot) {
  ASSIGN_OR_RETURN(
      Charter charter,
      ReadNote<Charter>(*snapshot.ledger, snapshot.catalog, kCharterKey));
  RETURN_IF_ERROR(CheckFormat(charter.format(), "the data directory"));
  return charter;
}

absl::StatusOr<Position> Ledger::ReadPosition(const Snapshot& snapshot) {
  return ReadNote<Position>(*snapshot.ledger, snapshot.catalog, kPositionKey);
}

void Ledger::SetPosition(const Position& position, Transaction& transaction) {
  transaction.Note(kPositionKey, position.SerializeAsString());
}

absl::StatusOr<Ledger> Ledger::Load(const Snapshot& snapshot) {
  Ledger ledger;
  ledger.table_ = snapshot.ledger;
  const auto load = [&](absl::string_view key, absl::string_view value) {
    if (key == kCharterKey || key == kPositionKey) return absl::OkStatus();
    if (key.size() == 1 + kNameBytes + 8 && key[0] == kPartMark) {
      ledger.NotePart(std::string(key.substr(1, kNameBytes)),
                      ParseNumberKey(key.substr(1 + kNameBytes)));
    } else if (key.size() == 1 + 8 && key[0] == kReceiptMark &&
               value.size() == kNameBytes + 8) {
      ledger.NoteReceipt(ToWriteId(value),
                         {ParseNumberKey(key.substr(1)),
                          LoadValue<uint64_t>(value.data() + kNameBytes)});
    } else {
      return DamagedLedger();
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(snapshot.ledger->Scan(snapshot.catalog, load));
  return ledger;
}

std::optional<WriteResult> Ledger::Recall(absl::string_view write_id) const {
  if (write_id.empty()) return std::nullopt;
  const auto found = receipts_.find(ToWriteId(write_id));
  if (found == receipts_.end()) return std::nullopt;
  return found->second;
}

void Ledger::Remember(absl::string_view write_id, WriteResult receipt,
                      Transaction& transaction) {
  std::string value(write_id);
  AppendValue(value, receipt.count);
  transaction.Note(ReceiptKey(receipt.revision), value);
  NoteReceipt(ToWriteId(write_id), receipt);
  while (by_revision_.front().first + kMemory < receipt.revision) {
    transaction.Forget(ReceiptKey(by_revision_.front().first));
    receipts_.erase(by_revision_.front().second);
    by_revision_.pop_front();
  }
}

void Ledger::Stage(const Command& command, Transaction& transaction) {
  transaction.Note(PartKey(command.staging(), command.earlier_parts()),
                   command.points().SerializeAsString());
  NotePart(command.staging(), command.earlier_parts());
}

void Ledger::Unstage(const std::string& staging, Transaction& transaction) {
  const auto found = stagings_.extract(staging);
  if (!found) return;
  for (const uint64_t part : found.mapped().parts)
    transaction.Forget(PartKey(staging, part));
}

bool Ledger::HasParts(const Command& command) const {
  const uint64_t count = command.earlier_parts();
  const auto found = stagings_.find(command.staging());
  if (found == stagings_.end()) return count == 0;
  const absl::btree_set<uint64_t>& parts = found->second.parts;
  return parts.size() == count && *parts.rbegin() == count - 1;
}

absl::Status Ledger::ForEachPart(
    const Command& command,
    absl::FunctionRef<absl::Status(const Points&)> visit) const {
  for (uint64_t part = 0; part < command.earlier_parts(); ++part) {
    ASSIGN_OR_RETURN(
        const Points points,
        ReadNote<Points>(*table_, nullptr, PartKey(command.staging(), part)));
    if (!AreSound(points, SpaceOf(command.config()))) return DamagedLedger();
    RETURN_IF_ERROR(visit(points));
  }
  return visit(command.points());
}

std::vector<std::string> Ledger::TakeIdle(absl::Duration time) {
  std::vector<std::string> idle;
  const absl::Time now = absl::Now();
  for (auto& [name, staging] : stagings_) {
    if (now - staging.last_heard < time) continue;
    staging.last_heard = now;
    idle.push_back(name);
  }
  return idle;
}

Ledger::WriteId Ledger::ToWriteId(absl::string_view bytes) {
  return LoadValue<WriteId>(bytes.data());
}

void Ledger::NoteReceipt(WriteId id, WriteResult receipt) {
  receipts_.emplace(id, receipt);
  by_revision_.emplace_back(receipt.revision, id);
}

void Ledger::NotePart(const std::string& staging, uint64_t part) {
  stagings_[staging].parts.insert(part);
  stagings_[staging].last_heard = absl::Now();
}

}  // namespace nigh::cluster
