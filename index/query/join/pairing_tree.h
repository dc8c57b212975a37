#ifndef NIGH_INDEX_QUERY_JOIN_PAIRING_TREE_H_
#define NIGH_INDEX_QUERY_JOIN_PAIRING_TREE_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// A pairing's targets as a small tree of their own, outside the cache, so that
// the gather stage can be the same tuned search as any other.
class PairingTree {
 public:
  // Valid until `reader` refreshes.
  absl::Status Build(std::span<const Entry> targets, TreeReader& reader);

  const Page& root() const { return *nodes_.back(); }

 private:
  std::vector<Link> links_;
  std::vector<Entry> groups_;
  std::vector<PagePtr> nodes_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_PAIRING_TREE_H_
