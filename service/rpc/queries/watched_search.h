#ifndef NIGH_SERVICE_RPC_QUERIES_WATCHED_SEARCH_H_
#define NIGH_SERVICE_RPC_QUERIES_WATCHED_SEARCH_H_

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "index/tree/properties/predicate.h"
#include "nigh/v1/query.pb.h"
#include "service/rpc/query_context.h"
#include "service/watch/watchers.h"

namespace nigh::rpc {

// The search that a WatchNearest repeats, and what it last found.
class WatchedSearch {
 public:
  struct Result {
    WatchRegion region;
    std::optional<std::string> message;  // None if nothing has changed.
  };

  // `first` is the stream's first request.
  static absl::StatusOr<WatchedSearch> For(
      const v1::WatchNearestRequest& first);

  // Checks the rest of that message, as if the collection were in `space`.
  absl::Status Check(Space space) const;

  // Searches the latest snapshot, and may wait for a disk. A search that is too
  // long for a quick thread fails and sets is_heavy. That stays set until a
  // later search is quick again.
  absl::StatusOr<Result> Run(Backend& backend, const v1::Location& location,
                             const std::stop_token& stop);

  bool is_heavy() const { return is_heavy_; }

 private:
  absl::StatusOr<Result> Search(QueryContext& context,
                                const v1::Location& location);

  bool is_heavy_ = false;
  v1::WatchNearestRequest request_;
  int k_ = 1;
  FilterPtr filter_;
  // The sorted hashes of the points that were last sent.
  std::optional<std::vector<size_t>> sent_;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_QUERIES_WATCHED_SEARCH_H_
