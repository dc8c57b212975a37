#ifndef NIGH_SERVICE_RPC_BACKEND_H_
#define NIGH_SERVICE_RPC_BACKEND_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <stop_token>

#include "base/cancellation.h"
#include "base/memory_pool.h"
#include "service/log.h"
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

  // This is requested when the server begins to refuse new calls.
  std::stop_source stopping;
  LimitedLog pipeline_refusals;

  // These are only for the metrics.
  std::atomic<uint64_t> pipelined_calls = 0;
  std::atomic<uint64_t> pipelined_errors = 0;
  std::atomic<int64_t> calls_catching_up = 0;
  std::atomic<int64_t> long_watch_searches = 0;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_BACKEND_H_
