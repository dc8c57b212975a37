#ifndef NIGH_SERVICE_COLLECTION_COLLECTION_MAP_H_
#define NIGH_SERVICE_COLLECTION_COLLECTION_MAP_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "service/collection/collection.h"

namespace nigh {

// A store's collections, by name.
//
// Every write copies this map into a new snapshot, so a copy takes constant
// time and a change takes logarithmic time. It is a treap whose nodes never
// change, and which its copies share.
class CollectionMap {
 public:
  size_t size() const { return size_; }

  // Returns null if there is no collection of that name.
  CollectionPtr Find(absl::string_view name) const;
  // Adds a collection, or replaces the one of its name.
  void Put(CollectionPtr collection);
  void Erase(absl::string_view name);

  // Both return collections in order of name. The second takes time only for
  // those that it returns.
  std::vector<CollectionPtr> All() const;
  std::vector<CollectionPtr> WithPointsExpiredBy(absl::Time time) const;

 private:
  struct Node;

  std::shared_ptr<const Node> root_;
  size_t size_ = 0;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_COLLECTION_MAP_H_
