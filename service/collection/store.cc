#include "service/collection/store.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "service/collection/journal.h"
#include "service/collection/rebuild.h"

namespace nigh {
namespace {

// An import under this share of a collection is inserted, not packed with it.
constexpr uint64_t kSmallImportDivisor = 8;

// The budget goes in equal shares to the three stages of a rebuild and to its
// journal.
constexpr size_t kImportMemoryShares = 4;

absl::Status CheckSame(const Collection& before, const Collection& after) {
  if (before.ids == after.ids) return absl::OkStatus();
  return absl::AbortedError(
      absl::StrCat("collection \"", before.name,
                   "\" was deleted and created again meanwhile"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(
    const StoreOptions& options) {
  ASSIGN_OR_RETURN(auto catalog, Catalog::Open(options.storage));
  ASSIGN_OR_RETURN(auto pages, PageStore::Open(options.storage, *catalog));
  ASSIGN_OR_RETURN(
      Recovered recovered,
      Recover(*catalog, *pages, Checkpointer::UnsavedLimit(pages->cache())));
  std::unique_ptr<Store> store(
      new Store(options, std::move(catalog), std::move(pages), recovered));
  recovered.snapshot.reset();  // It must not outlive the store.
  RETURN_IF_ERROR(store->Begin());
  return store;
}

Store::Store(const StoreOptions& options, std::unique_ptr<Catalog> catalog,
             std::unique_ptr<PageStore> pages, const Recovered& recovered)

    : options_(options),
      catalog_(std::move(catalog)),
      pages_(std::move(pages)),
      publisher_(recovered.snapshot),
      checkpointer_(*catalog_, *pages_, publisher_, options.checkpoint_interval,
                    recovered),
      writer_(*catalog_, publisher_, checkpointer_, watchers_,
              Checkpointer::UnsavedLimit(pages_->cache())) {}

absl::Status Store::Begin() {
  const bool is_replica = options_.membership == Membership::kReplica;
  if (Snapshot state = *snapshot(); state.ledger && !is_replica) {
    if (options_.membership == Membership::kAlone) {
      return absl::FailedPreconditionError(
          "this data directory belongs to a cluster; give its --etcd, or "
          "--leave-cluster to make it a single server's for good");
    }
    state.ledger = nullptr;
    RETURN_IF_ERROR(writer_.Adopt(std::move(state)));
  }
  if (options_.checkpoint_interval == absl::InfiniteDuration())
    return absl::OkStatus();
  compactor_ = std::make_unique<Compactor>(*catalog_, pages_->disks(),
                                           options_.checkpoint_interval);
  if (!is_replica) expirer_ = std::make_unique<Expirer>(publisher_, writer_);
  return absl::OkStatus();
}

Store::~Store() = default;

absl::StatusOr<CollectionPtr> Store::Create(
    const std::string& name, const v1::CollectionConfig& config) {
  CollectionPtr created;
  const auto create =
      [&](Transaction& transaction) -> absl::StatusOr<WriteResult> {
    RETURN_IF_ERROR(transaction.state().CheckFree(name));
    const WriteResult receipt =
        transaction.Install(NewCollection(name, config), /*disk_sync=*/0);
    created = transaction.state().collections.at(name);
    return receipt;
  };
  RETURN_IF_ERROR(writer_.Run(create).status());
  return created;
}

absl::StatusOr<WriteResult> Store::Drop(absl::string_view name) {
  return writer_.Run(
      [&](Transaction& transaction) { return transaction.Drop(name); });
}

void Store::Write(std::string name, PointChanges changes, Writer::Done done) {
  writer_.Submit(std::move(name), std::move(changes), std::move(done));
}

absl::StatusOr<WriteResult> Store::Write(std::string name,
                                         PointChanges changes) {
  return writer_.Write(std::move(name), std::move(changes));
}

std::unique_ptr<IdSorter> Store::NewImport(Space space) const {
  return std::make_unique<IdSorter>(space, spill_options());
}

absl::StatusOr<WriteResult> Store::Import(const std::string& name,
                                          IdSorter& points, bool replace,
                                          const std::stop_token& stop) {
  RETURN_IF_ERROR(CheckWanted(stop));
  uint64_t size = 0;
  if (const auto collection = snapshot()->Find(name); collection.ok()) {
    size = (*collection)->tree.size();
  }
  PointList* few = FewBeside(points, size);
  if (replace || !few) {
    const auto keep_config = [](v1::CollectionConfig&) {
      return absl::OkStatus();
    };
    ASSIGN_OR_RETURN(
        const Rebuilt rebuilt,
        Replace(name, &points, /*keep_points=*/!replace, keep_config, stop));
    return WriteResult{rebuilt.collection.revision, rebuilt.imported};
  }
  PointChanges changes(points.space());
  changes.upserts = std::move(*few);
  return Write(name, std::move(changes));
}

absl::StatusOr<CollectionPtr> Store::Repack(const std::string& name,
                                            Reconfigure reconfigure,
                                            const std::stop_token& stop) {
  ASSIGN_OR_RETURN(Rebuilt rebuilt, Replace(name, nullptr, /*keep_points=*/true,
                                            reconfigure, stop));
  return std::make_shared<Collection>(std::move(rebuilt.collection));
}

Collection Store::NewCollection(const std::string& name,
                                const v1::CollectionConfig& config) {
  return {.name = name,
          .config = config,
          .tree = EmptyTree(config, PageFile::Create(*pages_)),
          .ids = catalog_->NewTable()};
}

PointList* Store::FewBeside(IdSorter& points, uint64_t size) {
  PointList* few = points.unspilled();
  return few && few->size() <= size / kSmallImportDivisor ? few : nullptr;
}

absl::StatusOr<Rebuilt> Store::Pack(Collection base, IdSorter& imported,
                                    const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const auto turn, LockIfWanted(rebuilding_, stop));
  return PackInTurn(std::move(base), imported, stop);
}

absl::StatusOr<Rebuilt> Store::PackInTurn(Collection base, IdSorter& imported,
                                          const std::stop_token& stop) {
  RETURN_IF_ERROR(checkpointer_.failure());
  absl::StatusOr<Rebuilt> rebuilt =
      Rebuild(base, imported, spill_options(), *catalog_, *pages_, stop);
  checkpointer_.Investigate(rebuilt.status());
  return rebuilt;
}

// Rebuilds a collection from a snapshot while writes go on, then installs the
// result and the writes that it missed in one Transaction.
absl::StatusOr<Rebuilt> Store::Replace(const std::string& name,
                                       IdSorter* imported, bool keep_points,
                                       Reconfigure reconfigure,
                                       const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const auto turn, LockIfWanted(rebuilding_, stop));
  ASSIGN_OR_RETURN(CollectionPtr old, snapshot()->Find(name));
  Journal journal(name, spill_options().memory_bytes);
  if (keep_points) writer_.SetJournal(&journal);
  const absl::Cleanup stop_journal = [this] { writer_.SetJournal(nullptr); };

  // Found again, since the journal must miss no write after it.
  ASSIGN_OR_RETURN(CollectionPtr journaled, snapshot()->Find(name));
  RETURN_IF_ERROR(CheckSame(*old, *journaled));
  old = std::move(journaled);
  IdSorter nothing(old->tree.space, spill_options());
  if (!imported) imported = &nothing;
  RETURN_IF_ERROR(CheckSpace(*old, imported->space()));
  Collection base = *old;
  RETURN_IF_ERROR(reconfigure(base.config));
  if (!keep_points) base.tree.root = {};
  absl::StatusOr<Rebuilt> rebuilt =
      PackInTurn(std::move(base), *imported, stop);
  RETURN_IF_ERROR(rebuilt.status());

  const auto install =
      [&](Transaction& transaction) -> absl::StatusOr<WriteResult> {
    ASSIGN_OR_RETURN(const CollectionPtr now, transaction.state().Find(name));
    RETURN_IF_ERROR(CheckSame(*old, *now));
    RETURN_IF_ERROR(CheckWanted(stop));
    ASSIGN_OR_RETURN(const PointChanges missed,
                     journal.MissingFrom(rebuilt->collection));
    transaction.Install(rebuilt->collection, rebuilt->disk_sync);
    if (!missed.upserts.empty() || !missed.deletions.empty()) {
      RETURN_IF_ERROR(transaction.Write(name, missed).status());
      RETURN_IF_ERROR(transaction.Apply());
    }
    rebuilt->collection = *transaction.state().collections.at(name);
    return WriteResult{transaction.state().revision};
  };
  RETURN_IF_ERROR(writer_.Run(install).status());
  return rebuilt;
}

absl::StatusOr<std::shared_ptr<PageCache>> Store::ColdCache(
    const Tree& tree, QueryLimits* limits) {
  if (tree.pages->HasUnsavedPages()) {
    RETURN_IF_ERROR(checkpointer_.Run());
  }
  return NewColdCache(tree, limits);
}

absl::StatusOr<FlatFile> Store::ReverseIndex(const Collection& collection,
                                             ReverseIndexes::Kind kind,
                                             const FilterPtr& filter,
                                             const std::stop_token& stop) {
  ReverseIndexes& indexes = *collection.reverse_indexes;
  if (auto built = indexes.Find(kind, filter)) return *std::move(built);
  ASSIGN_OR_RETURN(const auto turn, LockIfWanted(rebuilding_, stop));
  if (auto built = indexes.Find(kind, filter)) return *std::move(built);
  RETURN_IF_ERROR(checkpointer_.failure());
  ReadOptions scan = ScanUntil(stop);
  scan.filter = filter;
  absl::StatusOr<FlatFile> file = ReverseIndexes::Build(
      kind, collection.tree, scan, options_.import_memory_bytes);
  checkpointer_.Investigate(file.status());
  RETURN_IF_ERROR(file.status());
  indexes.Set(kind, *file, filter);
  // It also deletes the indexes of earlier revisions. A failure is noted.
  checkpointer_.Run().IgnoreError();
  return file;
}

SpillOptions Store::spill_options() const {
  return {options_.import_memory_bytes / kImportMemoryShares,
          options_.storage.data_dir};
}

}  // namespace nigh
