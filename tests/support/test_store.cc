#include "tests/support/test_store.h"

#include "base/status_macros.h"
#include "index/tree/leaf_cursor.h"
#include "service/store/verify.h"
#include "service/write/local_log.h"
#include "tests/support/must.h"

namespace nigh {

v1::CollectionConfig ConfigFor(Space space, int leaf_capacity,
                               v1::Layout layout) {
  v1::CollectionConfig config = ConfigOf(space);
  config.set_leaf_capacity(leaf_capacity);
  config.set_layout(layout);
  return config;
}

std::string BareRecord(absl::string_view id, Space space) {
  std::string record;
  StartRecord(id, record);
  if (space.is_globe()) record.append(2 * sizeof(double), 0);
  return record;
}

std::string RecordOf(v1::Point point, Space space) {
  const std::string record = BareRecord(point.id(), space);
  point.clear_id();
  point.clear_location();
  return record + point.SerializeAsString();
}

PointChanges ToChanges(Space space, const Model& upserts,
                       const std::vector<std::string>& deletions) {
  PointChanges changes = NewPointChanges(space);
  for (const auto& [id, position] : upserts)
    AddUpsert(position, BareRecord(id, space), changes);
  for (const std::string& id : deletions) AddDeletion(id, changes);
  return changes;
}

absl::StatusOr<std::unique_ptr<Store>> OpenLocalStore(
    const StoreOptions& options) {
  ASSIGN_OR_RETURN(auto store, Store::Open(options));
  RETURN_IF_ERROR(store->Start(std::make_unique<LocalLog>(store->applier())));
  return store;
}

Outcome CreateCollection(Store& store, const std::string& name,
                         const v1::CollectionConfig& config) {
  return store.writes().Run(CreateCommand(name, config));
}

Outcome DropCollection(Store& store, const std::string& name) {
  return store.writes().Run(DropCommand(name));
}

Outcome WritePoints(Store& store, const std::string& name,
                    PointChanges changes) {
  return store.writes().Run(WriteCommand(name, std::move(changes)));
}

Outcome RepackCollection(Store& store, const std::string& name,
                         const v1::CollectionConfig& packing) {
  return store.writes().Repack(name, std::nullopt, packing);
}

std::unique_ptr<IdSorter> NewImport(Store& store, Space space) {
  return std::make_unique<IdSorter>(space, store.spill_options());
}

Outcome ImportPoints(Store& store, const std::string& name,
                     std::unique_ptr<IdSorter> points, bool replace) {
  return store.writes().Import(name, std::nullopt, std::move(points), replace);
}

Outcome ImportModel(Store& store, const std::string& name, Space space,
                    const Model& model, bool replace) {
  std::unique_ptr<IdSorter> points = NewImport(store, space);
  for (const auto& [id, position] : model)
    RETURN_IF_ERROR(points->Add(position, BareRecord(id, space)));
  return ImportPoints(store, name, std::move(points), replace);
}

Command BeginCommand(const std::string& name, const std::string& id,
                     records::Rebuild::Kind kind) {
  Command command;
  command.set_collection(name);
  command.mutable_begin_rebuild()->set_id(id);
  command.mutable_begin_rebuild()->set_collection(name);
  command.mutable_begin_rebuild()->set_kind(kind);
  return command;
}

Command FinishCommand(const std::string& name, const std::string& id) {
  Command command;
  command.set_collection(name);
  command.set_finish_rebuild(id);
  return command;
}

Command CancelCommand(const std::string& name, const std::string& id) {
  Command command = FinishCommand(name, id);
  command.set_cancel_rebuild(id);
  return command;
}

absl::StatusOr<Model> ReadModel(const Tree& tree) {
  QueryCounters counters;
  TreeReader reader(tree, counters);
  LeafCursor leaves(reader);
  Model model;
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf, leaves.Next());
    if (!leaf) return model;
    for (int i = 0; i < leaf->size(); ++i) {
      if (!model.emplace(leaf->id(i), leaf->points().position(i)).second) {
        return absl::InternalError("an id comes twice");
      }
    }
  }
}

std::vector<std::string> Problems(Store& store) {
  return VerifyAll(*store.snapshot(), store.catalog()).problems;
}

TestStore::TestStore(size_t cache_bytes, LogFactory new_log)
    : options_{.storage = {.data_dir = dir() / "data",
                           .disks = 3,
                           .cache_bytes = cache_bytes},
               .checkpoint_interval = absl::InfiniteDuration()},
      new_log_(std::move(new_log)) {
  Must(Reopen());
}

absl::Status TestStore::Reopen() {
  Close();
  ASSIGN_OR_RETURN(store_, Store::Open(options_));
  return store_->Start(new_log_
                           ? new_log_(*store_)
                           : std::make_unique<LocalLog>(store_->applier()));
}

CollectionPtr TestStore::Load(const std::string& name, Space space,
                              const Model& model, int leaf_capacity,
                              v1::Layout layout) {
  Must(
      CreateCollection(*store_, name, ConfigFor(space, leaf_capacity, layout)));
  Must(ImportModel(*store_, name, space, model, /*replace=*/true));
  return Get(name);
}

CollectionPtr TestStore::Get(const std::string& name) {
  return Must(store_->snapshot()->Find(name));
}

Model TestStore::Read(const std::string& name) {
  return Must(ReadModel(Get(name)->tree));
}

}  // namespace nigh
