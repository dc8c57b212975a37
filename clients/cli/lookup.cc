#include "clients/cli/lookup.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "absl/status/status.h"
#include "base/status_macros.h"

namespace nigh::cli {

absl::StatusOr<v1::Collection> LookUpCollection(Client& client,
                                                const std::string& name,
                                                uint64_t min_revision) {
  v1::GetCollectionRequest request;
  request.set_collection(name);
  request.set_min_revision(min_revision);
  ASSIGN_OR_RETURN(const auto response, client.GetCollection(request));
  return response.collection();
}

absl::StatusOr<PointsById> LookUpPoints(Client& client,
                                        const std::string& collection,
                                        const std::vector<std::string>& ids) {
  PointsById points;
  size_t max_per_call = 10'000;
  for (size_t next = 0; next < ids.size();) {
    const size_t count = std::min(max_per_call, ids.size() - next);
    v1::GetPointsRequest request;
    request.set_collection(collection);
    for (size_t i = 0; i < count; ++i) request.add_ids(ids[next + i]);

    absl::StatusOr<v1::GetPointsResponse> response = client.GetPoints(request);
    // Large points may not fit in one answer.
    if (absl::IsResourceExhausted(response.status()) && count > 1) {
      max_per_call = count / 2;
      continue;
    }
    RETURN_IF_ERROR(response.status());
    for (v1::Point& point : *response->mutable_points()) {
      v1::Point& slot = points[point.id()];
      slot = std::move(point);
    }
    next += count;
  }
  return points;
}

v1::Point PointOrId(const PointsById& points, const std::string& id) {
  if (const auto found = points.find(id); found != points.end()) {
    return found->second;
  }
  v1::Point point;
  point.set_id(id);
  return point;
}

}  // namespace nigh::cli
