#ifndef NIGH_SERVICE_CLUSTER_LEDGER_H_
#define NIGH_SERVICE_CLUSTER_LEDGER_H_

#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/cluster/cluster.pb.h"
#include "service/cluster/entry.h"
#include "service/collection/store.h"

namespace nigh::cluster {

// What every server of a cluster keeps besides the collections: the charter,
// its position in the log, the receipts of recent writes, and the parts of
// large ones. It lies in the catalog, and changes in the same Transaction as
// the data. If that one fails, Load the ledger again.
class Ledger {
 public:
  // A write's id is remembered for this many revisions.
  static constexpr uint64_t kMemory = 500'000;

  // Gives a store that has no ledger its first.
  static absl::Status Create(Store& store, const Charter& charter,
                             const Position& position);
  static absl::StatusOr<Charter> ReadCharter(const Snapshot& snapshot);
  static absl::StatusOr<Position> ReadPosition(const Snapshot& snapshot);
  static void SetPosition(const Position& position, Transaction& transaction);

  static absl::StatusOr<Ledger> Load(const Snapshot& snapshot);

  std::optional<WriteResult> Recall(absl::string_view write_id) const;
  void Remember(absl::string_view write_id, WriteResult receipt,
                Transaction& transaction);

  void Stage(const Command& command, Transaction& transaction);
  void Unstage(const std::string& staging, Transaction& transaction);
  bool HasParts(const Command& command) const;
  // Those that are staged and committed, in order, and then the command's own.
  absl::Status ForEachPart(
      const Command& command,
      absl::FunctionRef<absl::Status(const Points&)> visit) const;

  // The stagings that have had no part for this long. Their time starts afresh.
  std::vector<std::string> TakeIdle(absl::Duration time);

 private:
  using WriteId = std::array<char, kNameBytes>;

  struct Staging {
    absl::btree_set<uint64_t> parts;
    absl::Time last_heard;
  };

  static WriteId ToWriteId(absl::string_view bytes);
  void NoteReceipt(WriteId id, WriteResult receipt);
  void NotePart(const std::string& staging, uint64_t part);

  std::shared_ptr<const IdTable> table_;
  absl::flat_hash_map<WriteId, WriteResult> receipts_;
  std::deque<std::pair<uint64_t, WriteId>> by_revision_;
  absl::flat_hash_map<std::string, Staging> stagings_;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_LEDGER_H_
