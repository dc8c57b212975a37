#include "service/collection/collection_map.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/hash/hash.h"

namespace nigh {

// Nodes are in order of name from left to right, and a parent has a higher
// priority than its children. Priorities are hashes, which keeps it balanced.
struct CollectionMap::Node {
  using Ptr = std::shared_ptr<const Node>;

  Node(CollectionPtr its_collection, size_t its_priority, Ptr its_left,
       Ptr its_right)
      : collection(std::move(its_collection)),
        priority(its_priority),
        left(std::move(its_left)),
        right(std::move(its_right)),
        first_expiry(std::min({own_expiry(), left ? left->first_expiry : kNever,
                               right ? right->first_expiry : kNever})) {}

  int64_t own_expiry() const { return collection->tree.root.summary.expiry(); }

  Ptr WithChildren(Ptr new_left, Ptr new_right) const {
    return std::make_shared<Node>(collection, priority, std::move(new_left),
                                  std::move(new_right));
  }

  static Ptr Put(const Ptr& node, CollectionPtr added) {
    if (!node || added->name == node->collection->name) {
      const size_t hash = absl::HashOf(added->name);
      return std::make_shared<Node>(std::move(added), hash,
                                    node ? node->left : nullptr,
                                    node ? node->right : nullptr);
    }
    if (added->name < node->collection->name) {
      const Ptr low = Put(node->left, std::move(added));
      if (low->priority <= node->priority)
        return node->WithChildren(low, node->right);
      return low->WithChildren(low->left,
                               node->WithChildren(low->right, node->right));
    }
    const Ptr high = Put(node->right, std::move(added));
    if (high->priority <= node->priority)
      return node->WithChildren(node->left, high);
    return high->WithChildren(node->WithChildren(node->left, high->left),
                              high->right);
  }

  // The name must be beneath `node`.
  static Ptr Erase(const Ptr& node, absl::string_view name) {
    const int order = name.compare(node->collection->name);
    if (order == 0) return Join(node->left, node->right);
    return order < 0 ? node->WithChildren(Erase(node->left, name), node->right)
                     : node->WithChildren(node->left, Erase(node->right, name));
  }

  // Every name in `low` comes before every name in `high`.
  static Ptr Join(const Ptr& low, const Ptr& high) {
    if (!low || !high) return low ? low : high;
    return low->priority > high->priority
               ? low->WithChildren(low->left, Join(low->right, high))
               : high->WithChildren(Join(low, high->left), high->right);
  }

  static void Collect(const Ptr& node, int64_t expired_by,
                      std::vector<CollectionPtr>& found) {
    if (!node || node->first_expiry > expired_by) return;
    Collect(node->left, expired_by, found);
    if (node->own_expiry() <= expired_by) found.push_back(node->collection);
    Collect(node->right, expired_by, found);
  }

  const CollectionPtr collection;
  const size_t priority;
  const Ptr left;
  const Ptr right;
  const int64_t first_expiry;  // Covers the node and all beneath it.
};

CollectionPtr CollectionMap::Find(absl::string_view name) const {
  for (const Node* node = root_.get(); node != nullptr;) {
    const int order = name.compare(node->collection->name);
    if (order == 0) return node->collection;
    node = (order < 0 ? node->left : node->right).get();
  }
  return nullptr;
}

void CollectionMap::Put(CollectionPtr collection) {
  if (!Find(collection->name)) ++size_;
  root_ = Node::Put(root_, std::move(collection));
}

void CollectionMap::Erase(absl::string_view name) {
  if (!Find(name)) return;
  root_ = Node::Erase(root_, name);
  --size_;
}

std::vector<CollectionPtr> CollectionMap::All() const {
  std::vector<CollectionPtr> all;
  all.reserve(size_);
  Node::Collect(root_, kNever, all);
  return all;
}

std::vector<CollectionPtr> CollectionMap::WithPointsExpiredBy(
    absl::Time time) const {
  std::vector<CollectionPtr> due;
  Node::Collect(root_, absl::ToUnixMicros(time), due);
  return due;
}

}  // namespace nigh
