#include "service/collection/collection.h"

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "service/collection/config.h"

namespace nigh {

Collection Collection::Empty(const std::string& name,
                             const v1::CollectionConfig& config,
                             Catalog& catalog, PageStore& pages) {
  return {.name = name,
          .config = config,
          .tree = EmptyTree(config, PageFile::Create(pages)),
          .ids = catalog.NewTable()};
}

CollectionPtr Collection::Edited(Tree new_tree, uint64_t new_revision) const {
  return std::make_shared<Collection>(name, config, new_revision,
                                      std::move(new_tree), ids,
                                      baselines->AfterEdit());
}

v1::Collection Describe(const Collection& collection) {
  v1::Collection description;
  description.set_name(collection.name);
  *description.mutable_config() = collection.config;
  description.set_point_count(collection.tree.size());
  description.set_revision(collection.revision);
  const std::vector<uint64_t>& pages = collection.tree.pages->pages_per_disk();
  description.mutable_pages_per_disk()->Add(pages.begin(), pages.end());
  return description;
}

}  // namespace nigh
