#ifndef NIGH_SERVICE_RPC_BACKEND_H_
#define NIGH_SERVICE_RPC_BACKEND_H_

#include <cstddef>
#include <filesystem>
#include <mutex>

#include "absl/status/status.h"
#include "base/memory_pool.h"
#include "base/thread_pool.h"
#include "service/cluster/replica.h"
#include "service/collection/store.h"
#include "service/collection/write_path.h"

namespace nigh::rpc {

struct BackendOptions {
  std::filesystem::path backup_dir;  // Empty: backups are refused.
  size_t call_memory_bytes = size_t{1} << 30;
  // Running, or waiting for a thread.
  int max_heavy_calls = 16 * CoreCount();
};

// What the calls of one server share.
struct Backend {
  using Pool = ThreadPool Backend::*;

  // Says whether a pool can take on a new call. One that it has taken on may
  // schedule its later steps regardless.
  absl::Status Admit(Pool pool) const;

  Store& store;
  WritePath& writes;
  const cluster::Replica* replica = nullptr;  // Null on a single server.
  const BackendOptions options;
  MemoryPool memory{options.call_memory_bytes};
  // For the points of imports that are being received.
  MemoryPool import_memory{store.options().import_memory_bytes,
                           "--import-memory"};
  std::timed_mutex backing_up;

  // The parts of joins and batches, which only compute.
  ThreadPool cores{CoreCount(), ThreadPool::kYields};
  // Whole imports, repacks, verifications, backups and index builds.
  ThreadPool maintenance{8, ThreadPool::kYields};
  // Calls that only wait their turn in the log, which a rebuild may hold up.
  ThreadPool waiters{8};
  // Searches of watches that have proved long. No call waits behind them.
  ThreadPool watches{CoreCount(), ThreadPool::kYields};
  // Long queries, long streams and large requests.
  ThreadPool heavy{4 * CoreCount(), ThreadPool::kYields};
  // Steps that take a moment, but may spend it waiting for a disk.
  ThreadPool workers{8 * CoreCount()};
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_BACKEND_H_
