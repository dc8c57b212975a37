#ifndef NIGH_SERVICE_COLLECTION_CONFIG_H_
#define NIGH_SERVICE_COLLECTION_CONFIG_H_

// Translates between the API's CollectionConfig and the index's own types.

#include <memory>

#include "index/tree/tree.h"
#include "nigh/v1/collection.pb.h"

namespace nigh {

Space SpaceOf(const v1::CollectionConfig& config);
// Returns a config that has only the space, dimensions and metric.
v1::CollectionConfig ConfigOf(Space space);

// These check a config that comes from a log, a file or another server.
bool IsValidSpace(const v1::CollectionConfig& config);
bool IsValidLeafCapacity(uint32_t capacity);
inline bool IsValidConfig(const v1::CollectionConfig& config) {
  return IsValidSpace(config) && IsValidLeafCapacity(config.leaf_capacity());
}

// Returns `config` with the layout, placement and leaf capacity of `changes`,
// where those are set.
v1::CollectionConfig WithPacking(v1::CollectionConfig config,
                                 const v1::CollectionConfig& changes);

// Returns a tree with no points, as `config` describes it.
Tree EmptyTree(const v1::CollectionConfig& config,
               std::shared_ptr<const FileVersion> pages);

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_CONFIG_H_
