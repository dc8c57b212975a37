#ifndef NIGH_SERVICE_CHECKPOINT_WRITE_THROTTLE_H_
#define NIGH_SERVICE_CHECKPOINT_WRITE_THROTTLE_H_

#include <cstddef>

#include "absl/status/status.h"
#include "service/checkpoint/checkpointer.h"

namespace nigh {

// Bounds what writes may leave unsaved: the log, which sets the time that a
// restart takes, and the pages and table changes that wait in memory. Past its
// limit, any of them calls for a checkpoint. At twice the limit, writes wait
// for that checkpoint. Thread-safe.
class WriteThrottle {
 public:
  WriteThrottle(const Catalog& catalog, const PageCache& cache,
                const Committer& committer, Checkpointer& checkpointer)
      : catalog_(catalog),
        cache_(cache),
        committer_(committer),
        checkpointer_(checkpointer) {}

  // Returns the limit for pages. One write sends any more than this straight to
  // the disks.
  size_t unsaved_page_limit() const;

  absl::Status BeforeWrite();
  void AfterWrite();

 private:
  bool IsOver(size_t times_limit) const;

  const Catalog& catalog_;
  const PageCache& cache_;
  const Committer& committer_;
  Checkpointer& checkpointer_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_CHECKPOINT_WRITE_THROTTLE_H_
