#ifndef NIGH_SERVICE_CHECKPOINT_WRITE_THROTTLE_H_
#define NIGH_SERVICE_CHECKPOINT_WRITE_THROTTLE_H_

#include <cstddef>
#include <cstdint>

#include "absl/status/status.h"
#include "service/checkpoint/checkpointer.h"

namespace nigh {

// Bounds what writes may leave unsaved: the log, which sets the time that a
// restart takes, and the pages and table changes that wait in memory. Past its
// soft limit, any of them calls for a checkpoint. Past its hard limit, writes
// wait for that checkpoint. Thread-safe.
class WriteThrottle {
 public:
  WriteThrottle(const Catalog& catalog, const PageCache& cache,
                const Committer& committer, Checkpointer& checkpointer)
      : catalog_(catalog),
        cache_(cache),
        committer_(committer),
        checkpointer_(checkpointer) {}

  // Returns how many bytes of new pages one write may keep in the cache. It
  // sends the rest straight to the disks.
  size_t unsaved_page_limit() const;

  absl::Status BeforeWrite();
  void AfterWrite();

 private:
  enum class Limits : uint8_t { kSoft, kHard };

  bool IsOver(Limits limits) const;

  const Catalog& catalog_;
  const PageCache& cache_;
  const Committer& committer_;
  Checkpointer& checkpointer_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_CHECKPOINT_WRITE_THROTTLE_H_
