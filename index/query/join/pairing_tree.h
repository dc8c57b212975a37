#ifndef NIGH_INDEX_QUERY_JOIN_PAIRING_TREE_H_
#define NIGH_INDEX_QUERY_JOIN_PAIRING_TREE_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A small temporary tree over a pairing's targets. Its inner nodes are outside
// the cache and point at the real pages, so that a CachedSearch can search just
// those targets.
class PairingTree {
 public:
  // The tree is valid until `reader` refreshes.
  absl::Status Build(std::span<const Entry> targets, TreeReader& reader);

  const Page& root() const { return *nodes_.back(); }

 private:
  std::vector<Link> links_;
  std::vector<Entry> groups_;
  std::vector<PagePtr> nodes_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_PAIRING_TREE_H_
