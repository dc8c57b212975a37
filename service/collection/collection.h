#ifndef NIGH_SERVICE_COLLECTION_COLLECTION_H_
#define NIGH_SERVICE_COLLECTION_COLLECTION_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "index/tree/tree.h"
#include "nigh/v1/collection.pb.h"
#include "service/collection/baseline_indexes.h"
#include "storage/table.h"

namespace nigh {

// A collection at one revision. It never changes: a write makes a new one.
struct Collection {
  // Returns a collection with no points, in a new page file and a new table.
  static Collection Empty(const std::string& name,
                          const v1::CollectionConfig& config, Catalog& catalog,
                          PageStore& pages);

  // Returns the collection after a write that produced `new_tree`.
  std::shared_ptr<const Collection> Edited(Tree new_tree,
                                           uint64_t new_revision) const;

  std::string name;
  v1::CollectionConfig config;  // Every default is filled in.
  uint64_t revision = 0;        // The revision of its latest write.
  Tree tree;
  // Maps each id to its point's position: see id_index.h. Later revisions share
  // the table until the collection is rebuilt.
  std::shared_ptr<const Table> ids;
  std::shared_ptr<BaselineIndexes> baselines =
      std::make_shared<BaselineIndexes>();
};
using CollectionPtr = std::shared_ptr<const Collection>;

// Returns the collection as the API describes it.
v1::Collection Describe(const Collection& collection);

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_COLLECTION_H_
