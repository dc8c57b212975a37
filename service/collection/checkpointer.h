#ifndef NIGH_SERVICE_COLLECTION_CHECKPOINTER_H_
#define NIGH_SERVICE_COLLECTION_CHECKPOINTER_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>

#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/collection/recovery.h"
#include "service/collection/snapshot_publisher.h"
#include "storage/catalog.h"
#include "storage/page_file.h"
#include "storage/page_store.h"

namespace nigh {

// Saves the store's latest revision to the disks, trims the log, and deletes
// what nobody can reach any more. It also keeps the store's health: after a
// failed write it refuses all others, and tries until a checkpoint succeeds.
// Thread-safe.
class Checkpointer {
 public:
  // A checkpoint begins when the log or the unsaved pages grow large, or
  // `interval` after the last one if anything has changed. With an infinite
  // interval there is no thread, and checkpoints happen only in calls.
  Checkpointer(Catalog& catalog, PageStore& pages,
               const SnapshotPublisher& publisher, absl::Duration interval,
               const Recovered& recovered);
  ~Checkpointer();

  // How many bytes of unsaved pages call for a checkpoint.
  static size_t UnsavedLimit(const PageCache& cache);

  // Makes a checkpoint now, mending the store first if it has failed.
  absl::Status Run();

  // Makes a checkpoint of a state that is not the head's, and lets no other
  // come before `publish` has made it so.
  absl::Status Save(const Snapshot& state, absl::FunctionRef<void()> publish);

  // Updates each collection's LeafEstimator, for the next checkpoint to save.
  // The thread does this between checkpoints, where no writer waits for it.
  void RefitEstimates() const;

  // For a writer. Gives the failure if there is one. Holds the writer back, for
  // one checkpoint, if it has run far ahead of them.
  absl::Status Admit();
  void NoteLogged(size_t bytes);
  void NoteFailure(const absl::Status& status);

  // Calls for a checkpoint if `status` may come from a failing disk. That
  // either mends the disk or notes its failure.
  void Investigate(const absl::Status& status);

  absl::Status failure() const;
  uint64_t saved_revision() const;
  size_t log_bytes() const;

 private:
  absl::Status Attempt();
  absl::StatusOr<uint64_t> Commit(const Snapshot& snapshot);
  bool IsOver(size_t times_limit) const;
  bool HasWork() const;
  void Loop();

  Catalog& catalog_;
  PageStore& pages_;
  const SnapshotPublisher& publisher_;
  const absl::Duration interval_;

  std::mutex running_;

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  absl::Status failure_;
  uint64_t failures_ = 0;
  uint64_t saved_revision_;
  size_t log_bytes_;
  bool due_ = false;
  bool in_doubt_ = false;
  bool stopping_ = false;

  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_CHECKPOINTER_H_
