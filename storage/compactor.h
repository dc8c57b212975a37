#ifndef NIGH_STORAGE_COMPACTOR_H_
#define NIGH_STORAGE_COMPACTOR_H_

#include <stop_token>
#include <thread>
#include <vector>

#include "absl/time/time.h"
#include "storage/catalog.h"
#include "storage/disk_array.h"

namespace nigh {

// Gives back, in the background, the space of what was deleted or overwritten.
// Left alone, RocksDB compacts only as new data pushes old data down, so a
// store that has gone quiet would keep its garbage for good.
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
