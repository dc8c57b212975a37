#ifndef NIGH_SERVICE_RPC_BACKEND_H_
#define NIGH_SERVICE_RPC_BACKEND_H_

#include <atomic>
#include <cstdint>
#include <filesystem>

#include "base/cancellation.h"
#include "base/memory_pool.h"
#include "service/rpc/scheduler.h"
#include "service/store/store.h"

namespace nigh::rpc {

// Everything that a call needs from the server.
struct Backend {
  Store& store;
  Scheduler& scheduler;
  // If this is empty, backups are refused.
  const std::filesystem::path backup_dir;

  // The points of imports that are being received reserve from this.
  MemoryPool import_memory{store.options().import_memory_bytes,
                           "--import-memory"};
  OneAtATime backups;

  // These two are only for the metrics.
  std::atomic<int64_t> calls_catching_up = 0;
  std::atomic<int64_t> long_watch_searches = 0;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_BACKEND_H_
