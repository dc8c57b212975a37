#ifndef NIGH_STORAGE_COMPACTOR_H_
#define NIGH_STORAGE_COMPACTOR_H_

#include <stop_token>
#include <thread>
#include <vector>

#include "absl/time/time.h"
#include "storage/catalog.h"
#include "storage/disk_array.h"

namespace nigh {

// Reclaims the space of deleted and overwritten data in the background. By
// itself, RocksDB compacts only as new data arrives, so an idle store would
// keep its garbage for ever.
class Compactor {
 public:
  Compactor(Catalog& catalog, const DiskArray& disks, absl::Duration interval);
  ~Compactor();

 private:
  void Loop(absl::Duration interval, const std::stop_token& stop);

  std::vector<Database*> databases_;
  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_COMPACTOR_H_
