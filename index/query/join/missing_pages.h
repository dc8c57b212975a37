#ifndef NIGH_INDEX_QUERY_JOIN_MISSING_PAGES_H_
#define NIGH_INDEX_QUERY_JOIN_MISSING_PAGES_H_

#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "index/query/join/pairing.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Collects the uncached pages of some pairings, so that the disks can read them
// in parallel. Add pairings until is_full(), and then call Read.
class MissingPages {
 public:
  enum Kind : uint8_t { kInner, kAll };

  MissingPages(TreeReader& origins, TreeReader& targets, Kind kind)
      : origins_{origins}, targets_{targets}, kind_(kind) {}

  void Add(const Pairing& pairing) {
    // In a self-join, one fetch can serve both sides.
    Add(pairing.origins, IsOneTree() ? targets_ : origins_);
    for (const Entry& target : pairing.targets) Add(target, targets_);
  }

  bool empty() const {
    return origins_.links.empty() && targets_.links.empty();
  }
  bool is_full() const { return origins_.is_full() || targets_.is_full(); }

  void Read() {
    origins_.reader.Prefetch(origins_.links);
    targets_.reader.Prefetch(targets_.links);
  }

 private:
  struct Side {
    bool is_full() const {
      return !links.empty() && links.size() >= reader.read_ahead();
    }

    TreeReader& reader;
    std::vector<Link> links;
    absl::flat_hash_set<PageId> ids;
  };

  bool IsOneTree() const {
    const TreeReader& a = origins_.reader;
    const TreeReader& b = targets_.reader;
    return a.tree().pages == b.tree().pages &&
           a.options().cold_cache == b.options().cold_cache;
  }

  void Add(const Entry& entry, Side& side) const {
    if ((kind_ == kAll || entry.height > 0) &&
        !side.reader.IsCached(entry.link) &&
        side.ids.insert(entry.link.id).second) {
      side.links.push_back(entry.link);
    }
  }

  Side origins_;
  Side targets_;
  const Kind kind_;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_JOIN_MISSING_PAGES_H_
