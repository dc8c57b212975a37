#ifndef NIGH_SERVICE_COLLECTION_WRITER_H_
#define NIGH_SERVICE_COLLECTION_WRITER_H_

#include <cstddef>
#include <deque>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <condition_variable>
#include "absl/functional/any_invocable.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/thread_pool.h"
#include "service/collection/checkpointer.h"
#include "service/collection/journal.h"
#include "service/collection/point_changes.h"
#include "service/collection/snapshot_publisher.h"
#include "service/collection/transaction.h"

namespace nigh {

// Puts the store's writes in order. Point changes that arrive while the log is
// being synced go into one Transaction, and share the next sync. Thread-safe.
class Writer {
 public:
  using Done = absl::AnyInvocable<void(absl::StatusOr<WriteResult>)>;

  Writer(Catalog& catalog, SnapshotPublisher& publisher,
         Checkpointer& checkpointer, Watchers& watchers,
         size_t cache_allowance);

  // Calls `done`, on a thread of the writer's, once the changes are durable and
  // visible or have failed.
  void Submit(std::string collection, PointChanges changes, Done done);
  // The same, and waits.
  absl::StatusOr<WriteResult> Write(std::string collection,
                                    PointChanges changes);

  // Deletes, as one write, some thousands of the points that expire by `now`.
  // They are chosen in its turn, so a point that is renewed before then stays.
  absl::StatusOr<WriteResult> Expire(std::string collection, absl::Time now);

  // Runs `change` in a Transaction of its own, and commits it unless it fails.
  absl::StatusOr<WriteResult> Run(
      absl::FunctionRef<absl::StatusOr<WriteResult>(Transaction&)> change);

  // Makes `state`, whose ids and pages are durable, the whole store, by a
  // checkpoint. Its revision is no less than the present one.
  absl::Status Adopt(Snapshot state);

  // Copies later changes of the journal's collection into it; null stops that.
  // Read the journal only inside Run.
  void SetJournal(Journal* journal);

  // Writes that wait for their turn.
  size_t queue_length() const;

 private:
  struct Request {
    std::string collection;
    PointChanges changes;
    Done done;
    std::optional<absl::Time> expiry;  // If set, it has a group to itself.
    absl::StatusOr<WriteResult> result = WriteResult();

    size_t points() const {
      return 1 + changes.upserts.size() + changes.deletions.size();
    }
  };

  void Enqueue(Request request);
  absl::StatusOr<WriteResult> EnqueueAndWait(Request request);
  void Drain();
  bool ChooseExpired(Request& request, absl::Time now) const;
  std::vector<Request> TakeGroup(size_t answered, absl::Duration patience);
  void WriteGroup(std::span<Request> group);
  absl::Status Prepare(std::span<Request> group, Transaction& transaction);
  absl::Status Commit(Transaction& transaction);
  Journal* JournalOf(const Request& request) const;

  Catalog& catalog_;
  SnapshotPublisher& publisher_;
  Checkpointer& checkpointer_;
  Watchers& watchers_;
  const size_t cache_allowance_;

  std::mutex writing_;
  Journal* journal_ = nullptr;
  RecentIds recent_;

  mutable std::mutex queue_mutex_;
  std::condition_variable gathered_;
  std::deque<Request> queue_;
  size_t queued_points_ = 0;
  size_t expected_ = 0;  // The requests that the next group waits for.
  bool draining_ = false;

  ThreadPool replies_{1};  // So that the next sync need not wait for them.
  ThreadPool thread_{1};
};

// Gives `begin` a Done, and waits for that to be called.
absl::StatusOr<WriteResult> AwaitDone(
    absl::FunctionRef<void(Writer::Done)> begin);

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_WRITER_H_
