#ifndef NIGH_SERVICE_COLLECTION_TRANSACTION_H_
#define NIGH_SERVICE_COLLECTION_TRANSACTION_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/tree/editor.h"
#include "service/collection/collection.h"
#include "service/collection/point_changes.h"
#include "service/collection/recent_ids.h"
#include "service/collection/records.pb.h"
#include "service/collection/watchers.h"
#include "storage/catalog.h"
#include "storage/page_writer.h"

namespace nigh {

// Writes that share one sync of the log. Each has a revision of its own, sees
// those before it, and if it fails leaves no trace. Nobody else sees any of
// them until Commit returns.
//
// Writes are applied to the trees first and logged after, so the log holds
// nothing that is known to fail. Those to one tree are applied together, so a
// page that many of them touch is copied once.
class Transaction {
 public:
  // `cache_allowance`: see PageWriter.
  Transaction(Snapshot base, Catalog& catalog, RecentIds& recent,
              size_t cache_allowance);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  // With the writes so far, but for those that await Apply.
  const Snapshot& state() const { return state_; }
  size_t log_bytes() const { return log_bytes_; }
  bool empty() const { return log_bytes_ == 0 && !has_notes_; }

  // Adds or replaces a collection whose ids are durable, and whose pages were
  // as of `disk_sync`. Like Drop, it may not come between a Write and Apply.
  WriteResult Install(Collection collection, uint64_t disk_sync);

  absl::StatusOr<WriteResult> Drop(absl::string_view name);

  // `changes` must live until Apply, which must follow.
  absl::StatusOr<WriteResult> Write(absl::string_view name,
                                    const PointChanges& changes);

  // These change the ledger, and take no revision.
  void Note(absl::string_view key, absl::string_view value);
  void Forget(absl::string_view key);

  // If this fails, the whole Transaction has.
  absl::Status Apply();

  // Makes the writes durable, and returns the snapshot to publish.
  absl::StatusOr<SnapshotPtr> Commit();

  // For the watchers, once it is published.
  std::vector<CollectionChange> TakeChanges() { return std::move(changes_); }

 private:
  // What the writes so far have done to one id.
  struct Change {
    Vector stored;          // Its position in the tree; empty if it has none.
    absl::string_view row;  // The latest; empty if it was deleted.
    uint64_t revision = 0;  // Of the latest write; 0 if there was none.
  };
  using Changes = absl::flat_hash_map<absl::string_view, Change>;

  absl::Status LookUp(const Collection& collection, const PointChanges& wanted,
                      Changes& known);
  TreeEdit UpdateIds(const Collection& collection, const Changes& changes);
  uint64_t Log(records::LogEntry entry);

  Catalog& catalog_;
  RecentIds& recent_;
  const size_t cache_allowance_;
  Snapshot state_;
  CatalogBatch batch_;
  size_t log_bytes_ = 0;
  bool has_notes_ = false;
  struct Pending {
    Changes changes;
    uint64_t revision = 0;
  };
  absl::btree_map<std::string, Pending> pending_;  // By collection.
  bool recent_is_ahead_ = false;
  std::vector<std::unique_ptr<PageWriter>> page_writers_;
  std::vector<CollectionChange> changes_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_TRANSACTION_H_
