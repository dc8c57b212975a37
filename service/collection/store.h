#ifndef NIGH_SERVICE_COLLECTION_STORE_H_
#define NIGH_SERVICE_COLLECTION_STORE_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <string>

#include <stop_token>
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "service/collection/checkpointer.h"
#include "service/collection/collection.h"
#include "service/collection/expirer.h"
#include "service/collection/id_sorter.h"
#include "service/collection/point_changes.h"
#include "service/collection/rebuild.h"
#include "service/collection/recovery.h"
#include "service/collection/snapshot_publisher.h"
#include "service/collection/watchers.h"
#include "service/collection/writer.h"
#include "storage/catalog.h"
#include "storage/compactor.h"
#include "storage/options.h"
#include "storage/page_store.h"

namespace nigh {

enum class Membership : uint8_t {
  kAlone,    // A store that belongs to a cluster is refused.
  kLeaving,  // Such a store becomes a single server's again.
  kReplica,  // Only the cluster's log writes to it, expiry included.
};

struct StoreOptions {
  StorageOptions storage;
  Membership membership = Membership::kAlone;

  // The most memory that an import, a repack or the building of a reverse index
  // holds points in.
  size_t import_memory_bytes = size_t{1} << 30;

  // See Checkpointer. Infinite: no work happens in the background, and so no
  // point expires by itself.
  absl::Duration checkpoint_interval = absl::Seconds(10);
};

// Named collections of points, safe on disk. Thread-safe.
//
//   ASSIGN_OR_RETURN(auto store, Store::Open(options));
//   RETURN_IF_ERROR(store->Create("stops", config).status());
//   RETURN_IF_ERROR(store->Write("stops", std::move(changes)).status());
//   ASSIGN_OR_RETURN(CollectionPtr stops, store->snapshot()->Find("stops"));
//   TreeReader reader(stops->tree, work);  // And then any query.
//
// A write is all or nothing, and is durable and visible when it is reported
// done. Snapshots and collections must be let go before the store is.
class Store {
 public:
  // Creates the store, or recovers it from however it was left.
  static absl::StatusOr<std::unique_ptr<Store>> Open(
      const StoreOptions& options);
  ~Store();

  SnapshotPtr snapshot() const { return publisher_.snapshot(); }

  // `config` has every choice filled in.
  absl::StatusOr<CollectionPtr> Create(const std::string& name,
                                       const v1::CollectionConfig& config);
  absl::StatusOr<WriteResult> Drop(absl::string_view name);

  // Returns at once; see Writer::Submit.
  void Write(std::string name, PointChanges changes, Writer::Done done);
  absl::StatusOr<WriteResult> Write(std::string name, PointChanges changes);

  // An import gathers its points in a sorter, and then is one write. With
  // `replace`, the collection's other points go. A stop that is requested
  // before that write begins makes it CANCELLED.
  std::unique_ptr<IdSorter> NewImport(Space space) const;
  absl::StatusOr<WriteResult> Import(const std::string& name, IdSorter& points,
                                     bool replace,
                                     const std::stop_token& stop = {});

  // Packs a collection afresh over all the disks, while it is read and written.
  // `reconfigure` may change its settings, but not its space.
  using Reconfigure = absl::FunctionRef<absl::Status(v1::CollectionConfig&)>;
  absl::StatusOr<CollectionPtr> Repack(const std::string& name,
                                       Reconfigure reconfigure,
                                       const std::stop_token& stop = {});

  // The steps of those, for a caller who makes the Transaction.

  // With no points.
  Collection NewCollection(const std::string& name,
                           const v1::CollectionConfig& config);
  // An import's points, if they are better inserted among so many than packed
  // with them.
  static PointList* FewBeside(IdSorter& points, uint64_t size);
  // See Rebuild. It waits its turn among the others.
  absl::StatusOr<Rebuilt> Pack(Collection base, IdSorter& imported,
                               const std::stop_token& stop);

  // A cache that has none of the tree's pages but the root.
  absl::StatusOr<std::shared_ptr<PageCache>> ColdCache(const Tree& tree,
                                                       QueryLimits* limits);

  // That index of the matching points, of which there are some. If this
  // revision has none yet, it waits its turn among the rebuilds, and builds and
  // saves one, unless a stop is requested first.
  absl::StatusOr<FlatFile> ReverseIndex(const Collection& collection,
                                        ReverseIndexes::Kind kind,
                                        const FilterPtr& filter = nullptr,
                                        const std::stop_token& stop = {});

  const StoreOptions& options() const { return options_; }
  // For each stage of an import.
  SpillOptions spill_options() const;
  SnapshotPublisher& publisher() { return publisher_; }
  Catalog& catalog() { return *catalog_; }
  PageStore& pages() { return *pages_; }
  Checkpointer& checkpointer() { return checkpointer_; }
  Writer& writer() { return writer_; }
  Watchers& watchers() { return watchers_; }

 private:
  Store(const StoreOptions& options, std::unique_ptr<Catalog> catalog,
        std::unique_ptr<PageStore> pages, const Recovered& recovered);

  absl::Status Begin();
  absl::StatusOr<Rebuilt> PackInTurn(Collection base, IdSorter& imported,
                                     const std::stop_token& stop);
  absl::StatusOr<Rebuilt> Replace(const std::string& name, IdSorter* imported,
                                  bool keep_points, Reconfigure reconfigure,
                                  const std::stop_token& stop);

  const StoreOptions options_;
  const std::unique_ptr<Catalog> catalog_;
  const std::unique_ptr<PageStore> pages_;
  std::unique_ptr<Compactor> compactor_;
  SnapshotPublisher publisher_;
  Watchers watchers_;
  Checkpointer checkpointer_;
  Writer writer_;
  std::timed_mutex rebuilding_;  // One at a time, which bounds their memory.
  std::unique_ptr<Expirer> expirer_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_STORE_H_
