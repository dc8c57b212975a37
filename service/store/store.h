#ifndef NIGH_SERVICE_STORE_STORE_H_
#define NIGH_SERVICE_STORE_STORE_H_

#include <cstddef>
#include <memory>
#include <stop_token>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/store/baseline_builder.h"
#include "service/write/applier.h"
#include "service/write/command_log.h"
#include "service/write/write_path.h"
#include "storage/compactor.h"
#include "storage/write_ahead_log.h"

namespace nigh {

struct StoreOptions {
  StorageOptions storage;
  // The most memory that an import or a repack holds points in. Building a
  // reverse index may take as much again.
  size_t import_memory_bytes = size_t{1} << 30;
  // The longest that a change waits for a checkpoint. If it is infinite, then
  // nothing happens by itself: no checkpoint, no compaction and no expiry.
  absl::Duration checkpoint_interval = absl::Seconds(10);
};

// Named collections of points, safe on disk. This class only opens the parts of
// a store and wires them together. Thread-safe.
//
//   ASSIGN_OR_RETURN(auto store, Store::Open(options));
//   RETURN_IF_ERROR(store->Start(std::make_unique<LocalLog>(store->applier())));
//   const Command create = CreateCommand("stops", config);
//   RETURN_IF_ERROR(store->writes().Run(create).status());
//   ASSIGN_OR_RETURN(CollectionPtr stops, store->snapshot()->Find("stops"));
//   TreeReader reader(stops->tree, counters);  // Any query starts from this.
//
// Release every snapshot and collection before destroying the store.
class Store {
 public:
  // Creates the store, or recovers it from however it was left. It can then be
  // read, but takes no writes until Start. A store that is refused as damaged
  // has had no file changed.
  static absl::StatusOr<std::unique_ptr<Store>> Open(
      const StoreOptions& options);
  ~Store();

  // Begins to take writes through `log`, and to work in the background. A stop
  // ends the wait for the log to be ready.
  absl::Status Start(std::unique_ptr<CommandLog> log,
                     const std::stop_token& stop = {});

  // Ends all that, and the log. The destructor does so too.
  void Stop();

  SnapshotPtr snapshot() const { return publisher_.snapshot(); }
  // Call these two only between Start and Stop.
  WritePath& writes() { return *writes_; }
  CommandLog& log() { return *log_; }

  const StoreOptions& options() const { return options_; }
  // Returns the memory and the directory for each stage of an import.
  SpillOptions spill_options() const;

  Catalog& catalog() { return *catalog_; }
  PageStore& pages() { return *pages_; }
  SnapshotPublisher& publisher() { return publisher_; }
  Watchers& watchers() { return watchers_; }
  const StorageHealth& health() const { return health_; }
  const Committer& committer() const { return committer_; }
  Checkpointer& checkpointer() { return checkpointer_; }
  Rebuilder& rebuilder() { return rebuilder_; }
  Applier& applier() { return applier_; }
  BaselineBuilder& baselines() { return baselines_; }

 private:
  Store(StoreOptions options, std::unique_ptr<Catalog> catalog,
        std::unique_ptr<PageStore> pages);
  // The first changes no file, and makes every check that can refuse a store.
  absl::Status Recover();
  absl::Status MakeWritable();

  // Each member uses only those above it.
  const StoreOptions options_;
  const std::unique_ptr<Catalog> catalog_;
  const std::unique_ptr<PageStore> pages_;
  WriteAheadLog write_ahead_log_{options_.storage, catalog_->store_id()};
  SnapshotPublisher publisher_;
  Watchers watchers_;
  Wakeup checkpoint_wanted_;
  StorageHealth health_{checkpoint_wanted_};
  Committer committer_{write_ahead_log_, *catalog_, publisher_, health_};
  Checkpointer checkpointer_{*catalog_,  *pages_, publisher_,
                             committer_, health_, checkpoint_wanted_};
  WriteThrottle throttle_{*catalog_, pages_->cache(), committer_,
                          checkpointer_};
  Rebuilder rebuilder_{*catalog_, *pages_, publisher_, spill_options()};
  Applier applier_{{*catalog_, *pages_, publisher_, health_, committer_,
                    checkpointer_, throttle_, rebuilder_, watchers_}};
  BaselineBuilder baselines_{publisher_, health_, checkpointer_,
                             options_.import_memory_bytes};
  bool has_log_ = false;  // Its checkpoint named a segment of the log.
  std::unique_ptr<Compactor> compactor_;
  std::unique_ptr<CommandLog> log_;
  std::unique_ptr<WritePath> writes_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_STORE_STORE_H_
