#include "storage/compactor.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "storage/database.h"

namespace nigh {

Compactor::Compactor(Catalog& catalog, const DiskArray& disks,
                     absl::Duration interval) {
  databases_.push_back(&catalog.database());
  for (int i = 0; i < disks.size(); ++i)
    databases_.push_back(&disks[i].database());
  thread_ = std::jthread([this, interval] { Loop(interval); });
}

Compactor::~Compactor() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  for (Database* database : databases_)
    database->db().DisableManualCompaction();
}

void Compactor::Loop(absl::Duration interval) {
  absl::Duration pause = interval;
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, absl::ToChronoNanoseconds(pause),
                         [this] { return stopping_; })) {
    lock.unlock();
    const absl::Time start = absl::Now();
    // A disk that fails here fails the next checkpoint too, which reports it.
    for (Database* database : databases_) database->Tidy().IgnoreError();
    pause = std::max(interval, 4 * (absl::Now() - start));  // A fifth at most.
    lock.lock();
  }
}

}  // namespace nigh
