#include "storage/compactor.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "base/wakeup.h"
#include "storage/database.h"

namespace nigh {

Compactor::Compactor(Catalog& catalog, const DiskArray& disks,
                     absl::Duration interval) {
  databases_.push_back(&catalog.database());
  for (int i = 0; i < disks.size(); ++i)
    databases_.push_back(&disks[i].database());
  thread_ = std::jthread(
      [this, interval](const std::stop_token& stop) { Loop(interval, stop); });
}

Compactor::~Compactor() {
  thread_.request_stop();
  for (Database* database : databases_)
    database->db().DisableManualCompaction();
}

void Compactor::Loop(absl::Duration interval, const std::stop_token& stop) {
  for (absl::Duration pause = interval; SleepUnlessStopped(pause, stop);) {
    const absl::Time start = absl::Now();
    // A disk that fails here fails the next checkpoint too, which reports it.
    for (Database* database : databases_)
      database->CompactIfWorthwhile().IgnoreError();
    // Compaction takes at most a fifth of the time.
    pause = std::max(interval, 4 * (absl::Now() - start));
  }
}

}  // namespace nigh
