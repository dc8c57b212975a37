#ifndef NIGH_SERVICE_COLLECTION_COLLECTION_H_
#define NIGH_SERVICE_COLLECTION_COLLECTION_H_

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "absl/container/btree_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "index/query/baselines/nearest/leaf_estimator.h"
#include "index/tree/point_list.h"
#include "index/tree/tree.h"
#include "nigh/v1/collection.pb.h"
#include "service/collection/reverse_indexes.h"
#include "storage/catalog.h"
#include "storage/id_table.h"

namespace nigh {

// A collection at one revision. It never changes.
struct Collection {
  // The collection after a write, which leaves its reverse indexes behind.
  std::shared_ptr<const Collection> Edited(Tree new_tree,
                                           uint64_t new_revision) const;

  // Of a value of `ids`. DATA_LOSS if it is too short.
  absl::StatusOr<Vector> PositionIn(absl::string_view value) const;
  // Calls `found` with the index and the position of each id that there is.
  absl::Status FindPositions(
      const Catalog::Snapshot& catalog,
      std::span<const absl::string_view> wanted,
      absl::FunctionRef<void(size_t, const Vector&)> found) const;

  std::string name;
  v1::CollectionConfig config;  // With every choice filled in.
  uint64_t revision = 0;        // Of its latest write.
  Tree tree;
  // From each id to its point's position. Read it through a Snapshot.
  std::shared_ptr<const IdTable> ids;
  // For P-NNF. The collection's later revisions share it, until it is packed
  // afresh.
  std::shared_ptr<LeafEstimator> estimator = std::make_shared<LeafEstimator>();
  // Built on first use: see Store::ReverseIndex.
  std::shared_ptr<ReverseIndexes> reverse_indexes =
      std::make_shared<ReverseIndexes>();
};

using CollectionPtr = std::shared_ptr<const Collection>;

// ABORTED unless `collection` is in the space that some points were made for.
absl::Status CheckSpace(const Collection& collection, Space space);

// Each from the other. The config has the space alone.
Space SpaceOf(const v1::CollectionConfig& config);
v1::CollectionConfig ConfigOf(Space space);

// As the API gives it.
v1::Collection Describe(const Collection& collection);

// A tree with no points, as `config` describes it.
Tree EmptyTree(const v1::CollectionConfig& config,
               std::shared_ptr<const FileVersion> pages);

// The whole store at one revision. To keep just one collection readable for a
// long time, hold its CollectionPtr instead.
struct Snapshot {
  // NOT_FOUND if there is none of that name.
  absl::StatusOr<CollectionPtr> Find(absl::string_view name) const;
  // ALREADY_EXISTS if there is one.
  absl::Status CheckFree(absl::string_view name) const;

  // The positions of those of the distinct `wanted` ids that exist, in order.
  absl::StatusOr<PointList> FindIds(
      const Collection& collection,
      std::span<const absl::string_view> wanted) const;

  uint64_t revision = 0;
  absl::btree_map<std::string, CollectionPtr> collections;
  Catalog::Snapshot catalog;
  // What a cluster keeps with the data. Null on a single server.
  std::shared_ptr<const IdTable> ledger;
};

using SnapshotPtr = std::shared_ptr<const Snapshot>;

// What a write did.
struct WriteResult {
  uint64_t revision = 0;
  uint64_t count = 0;  // Of the distinct ids written, or of those deleted.
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_COLLECTION_H_
