#ifndef NIGH_SERVICE_WRITE_TRANSACTION_H_
#define NIGH_SERVICE_WRITE_TRANSACTION_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/thread_pool.h"
#include "service/checkpoint/committer.h"
#include "service/collection/point_changes.h"
#include "service/collection/snapshot.h"
#include "service/write/command.h"
#include "service/write/pending_points.h"

namespace nigh {

// Builds the next snapshot of the store, which nobody else sees until it is
// committed. It knows how to change trees and tables, and none of the rules of
// commands: those are the StateMachine's.
//
// Changes to one collection's points are gathered, and made in one edit of its
// tree, so that a page which many of them touch is copied once.
//
// After any error, the whole Transaction must be discarded.
class Transaction {
 public:
  // Each edit keeps `max_cached_bytes` bytes of its new pages in the cache, and
  // sends the rest straight to the disks. Large edits also use `helpers`,
  // unless it is null.
  Transaction(Snapshot base, Catalog& catalog, PageStore& pages,
              size_t max_cached_bytes, ThreadPool* helpers);

  // Its collections lack the point changes that await EditTrees.
  const Snapshot& state() const { return next_.snapshot; }
  // Returns the revision of a collection's latest write, counting those too.
  uint64_t RevisionOf(const Collection& collection) const;
  bool has_changes() const { return has_changes_; }

  // Starts a write. The changes that follow belong to the revision it returns.
  uint64_t NextRevision();

  void Create(const std::string& name, const v1::CollectionConfig& config);
  // Adds or replaces a collection whose pages and ids are durable already.
  void Install(Collection collection);
  void Drop(const std::string& name);
  // Looks up the points of many commands at once, which is much quicker than
  // one command at a time. It changes nothing.
  absl::Status Preload(const CommandBatch& batch);

  // Returns the collection's points as the changes so far have left them, with
  // `ids` loaded, and sets `handles` to theirs. See PendingPoints.
  absl::StatusOr<PendingPoints*> Load(const CollectionPtr& collection,
                                      std::span<const absl::string_view> ids,
                                      bool needs_rows,
                                      std::vector<uint32_t>& handles);

  // Returns the number of distinct ids written or, if there are none, deleted.
  // `changes` must last until the next EditTrees or Finish.
  absl::StatusOr<uint64_t> Write(const CollectionPtr& collection,
                                 const PointChanges& changes);

  void AddRebuild(const records::Rebuild& rebuild);
  void RemoveRebuild(absl::string_view id);
  void ChangeMetadata(const TableChange& change);

  absl::Status EditTrees();

  // Returns the state to commit, and what changed in each collection.
  absl::StatusOr<PendingState> Finish(std::vector<CollectionChange>& changes);

 private:
  Catalog& catalog_;
  PageStore& pages_;
  const size_t max_cached_bytes_;
  ThreadPool* const helpers_;
  PendingState next_;
  bool has_changes_ = false;
  std::map<std::string, PendingPoints> pending_;  // By collection.
  std::vector<absl::string_view> ids_;
  std::vector<uint32_t> handles_;
  std::vector<CollectionChange> changes_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_TRANSACTION_H_
