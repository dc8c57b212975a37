#include "service/rpc/request/route.h"

#include "base/polyline.h"
#include "base/status_macros.h"
#include "index/geometry/segment.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {
namespace {

constexpr uint32_t kMaxPrecision = 10;

absl::StatusOr<std::vector<Vector>> Decode(const v1::Route& route) {
  const FieldPath field = "route.polyline";
  const uint32_t precision = route.polyline_precision() == 0
                                 ? kDefaultPolylinePrecision
                                 : route.polyline_precision();
  RETURN_IF_ERROR(FieldPath("route.polyline_precision")
                      .CheckRange(precision, 1, kMaxPrecision));
  const auto pairs =
      DecodePolyline(route.polyline(), precision, "route.polyline_precision",
                     kMaxRouteVertices);
  if (!pairs.ok()) return field.Invalid(pairs.status().message());
  std::vector<Vector> vertices(pairs->size());
  for (size_t i = 0; i < vertices.size(); ++i) {
    for (const double degrees : (*pairs)[i]) vertices[i].push_back(degrees);
  }
  return vertices;
}

absl::StatusOr<std::vector<Vector>> ReadEitherForm(const v1::Route& route,
                                                   Space space) {
  const FieldPath field = "route";
  if (route.vertices().empty() == route.polyline().empty()) {
    return field.Invalid(
        route.polyline().empty() ? "is empty" : "has both forms",
        "; give either vertices or a polyline");
  }
  if (!route.polyline().empty()) {
    if (space.is_globe()) return Decode(route);
    return field.Invalid(
        "is a polyline; a Cartesian collection takes vertices");
  }
  if (route.polyline_precision() != 0) {
    return field.Invalid(
        "has a polyline_precision but no polyline; leave it unset");
  }
  RETURN_IF_ERROR(
      field.CheckCount(route.vertices_size(), kMaxRouteVertices, "vertices"));
  std::vector<Vector> vertices(route.vertices_size());
  for (int i = 0; i < route.vertices_size(); ++i) {
    ASSIGN_OR_RETURN(vertices[i], ToLocation((field / "vertices")[i],
                                             route.vertices(i), space));
  }
  return vertices;
}

}  // namespace

absl::Status CheckRoutable(absl::string_view collection, Space space) {
  if (space.metric() == Metric::kEuclidean) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("collection ", Quote(collection), " is ", Describe(space),
                   "; a route needs METRIC_EUCLIDEAN"));
}

absl::StatusOr<std::vector<Vector>> ToVertices(const v1::Route& route,
                                               Space space) {
  ASSIGN_OR_RETURN(std::vector<Vector> vertices, ReadEitherForm(route, space));
  Vector start = space.ToPosition(vertices[0]);
  for (size_t i = 1; i < vertices.size(); ++i) {
    Vector end = space.ToPosition(vertices[i]);
    if (!Segment::IsDefined(space, start, end)) {
      return FieldPath("route").Invalid(
          "has vertices ", i - 1, " and ", i,
          " at antipodes, so there is no one path between them; add a vertex");
    }
    start = std::move(end);
  }
  return vertices;
}

}  // namespace nigh::rpc
