#ifndef NIGH_INDEX_QUERY_LOOKUP_EXPIRED_H_
#define NIGH_INDEX_QUERY_LOOKUP_EXPIRED_H_

// Finds the points whose expiry has passed. Every node records the earliest
// expiry beneath each of its children, so no scan is needed.

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "index/tree/point_list.h"
#include "index/tree/tree.h"

namespace nigh {

inline bool HasExpired(const Tree& tree, absl::Time now) {
  return tree.root.summary.expiry() <= absl::ToUnixMicros(now);
}

// Returns the ids of the points that expire by `now`, and stops once it has at
// least `enough`. It reads only the pages that lead to such a point.
absl::StatusOr<std::vector<std::string>> FindExpired(const Tree& tree,
                                                     absl::Time now,
                                                     size_t enough);

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_LOOKUP_EXPIRED_H_
