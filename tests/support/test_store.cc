#include "tests/support/test_store.h"

#include "base/status_macros.h"
#include "index/tree/leaf_cursor.h"
#include "service/collection/verify.h"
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
                       std::vector<std::string> deletions) {
  PointChanges changes(space);
  for (const auto& [id, position] : upserts)
    changes.upserts.Add(position, BareRecord(id, space));
  changes.deletions = std::move(deletions);
  return changes;
}

absl::StatusOr<WriteResult> ImportModel(Store& store, const std::string& name,
                                        Space space, const Model& model,
                                        bool replace) {
  const std::unique_ptr<IdSorter> points = store.NewImport(space);
  for (const auto& [id, position] : model)
    RETURN_IF_ERROR(points->Add(position, BareRecord(id, space)));
  return store.Import(name, *points, replace);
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

TestStore::TestStore(size_t cache_bytes)
    : options_{.storage = {.data_dir = dir() / "data",
                           .disks = 3,
                           .cache_bytes = cache_bytes},
               .checkpoint_interval = absl::InfiniteDuration()} {
  Must(Reopen());
}

absl::Status TestStore::Reopen() {
  Close();
  ASSIGN_OR_RETURN(store_, Store::Open(options_));
  return absl::OkStatus();
}

CollectionPtr TestStore::Load(const std::string& name, Space space,
                              const Model& model, int leaf_capacity,
                              v1::Layout layout) {
  Must(store_->Create(name, ConfigFor(space, leaf_capacity, layout)));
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
