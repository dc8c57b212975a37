#include "service/rpc/request/arguments.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "base/status_macros.h"
#include "index/tree/record.h"
#include "service/rpc/request/spaces.h"

namespace nigh::rpc {
namespace {

absl::Status CheckCoordinate(const FieldPath& field, double value, size_t axis,
                             Space space) {
  const double degrees = axis == 0 ? 90 : 180;
  const double most = space.is_globe() ? degrees : kMaxCoordinate;
  if (std::abs(value) <= most) return absl::OkStatus();
  const char* on_globe = axis == 0 ? "a latitude" : "a longitude";
  return field.Invalid("is ", FormatExactly(value), "; ",
                       space.is_globe() ? on_globe : "a coordinate",
                       " is from ", FormatExactly(-most), " to ",
                       FormatExactly(most));
}

absl::StatusOr<Vector> ToGeographic(const FieldPath& field,
                                    const v1::Location& location) {
  if (!location.coords().empty()) {
    return MarkWrongSpace(
        field.Invalid("has coords; a geographic collection takes lat and lng"));
  }
  if (!location.has_lat() || !location.has_lng()) {
    return field.Invalid("has no ", location.has_lat() ? "lng" : "lat",
                         "; give both lat and lng");
  }
  RETURN_IF_ERROR(
      CheckCoordinate(field / "lat", location.lat(), 0, Space::Globe()));
  RETURN_IF_ERROR(
      CheckCoordinate(field / "lng", location.lng(), 1, Space::Globe()));
  return Vector{location.lat(), location.lng()};
}

absl::StatusOr<Vector> ToCartesian(const FieldPath& field,
                                   const v1::Location& location, Space space) {
  if (location.has_lat() || location.has_lng()) {
    return MarkWrongSpace(
        field.Invalid("has lat or lng; this Cartesian collection takes ",
                      space.dimensions(), " coords"));
  }
  if (location.coords_size() != space.dimensions()) {
    return MarkWrongSpace(field.Invalid("has ", location.coords_size(),
                                        " coords; this collection takes ",
                                        space.dimensions()));
  }
  const Coords coords(location.coords().data(), location.coords_size());
  RETURN_IF_ERROR(CheckCoordinates(field / "coords", 0, coords, space));
  return ToVector(coords);
}

}  // namespace

absl::Status ParseRequest(absl::string_view bytes,
                          google::protobuf::MessageLite& request) {
  if (request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "the request is not a ", request.GetTypeName(),
      ": it is cut short, is nested too deep, or has text that is not UTF-8"));
}

absl::Status CheckName(const FieldPath& field, absl::string_view name) {
  const auto is_allowed = [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '-';
  };
  if (!name.empty() && name.size() <= kMaxNameBytes &&
      std::ranges::all_of(name, is_allowed)) {
    return absl::OkStatus();
  }
  return field.Invalid("is ", Quote(name), "; a name is 1 to ", kMaxNameBytes,
                       " of A-Z, a-z, 0-9, '_' and '-'");
}

absl::Status CheckId(const FieldPath& field, absl::string_view id) {
  if (!id.empty() && id.size() <= kMaxIdBytes) return absl::OkStatus();
  return field.Invalid("is ", Quote(id), ", of ", id.size(),
                       " bytes; an id has 1 to ", kMaxIdBytes);
}

absl::Status CheckCoordinates(const FieldPath& field, size_t first,
                              Coords location, Space space) {
  for (size_t axis = 0; axis < location.size(); ++axis) {
    RETURN_IF_ERROR(
        CheckCoordinate(field[first + axis], location[axis], axis, space));
  }
  return absl::OkStatus();
}

absl::StatusOr<Vector> ToLocation(const FieldPath& field,
                                  const v1::Location& location, Space space) {
  return space.is_globe() ? ToGeographic(field, location)
                          : ToCartesian(field, location, space);
}

absl::StatusOr<Vector> ToPosition(const FieldPath& field,
                                  const v1::Location& location, Space space) {
  ASSIGN_OR_RETURN(const Vector coordinates,
                   ToLocation(field, location, space));
  return space.ToPosition(coordinates);
}

absl::StatusOr<int> ToK(uint32_t k, size_t most) {
  if (k == 0) return 1;
  RETURN_IF_ERROR(FieldPath("k").CheckRange(k, 1, most));
  return static_cast<int>(k);
}

absl::StatusOr<double> ToSquaredLimit(const FieldPath& field, double distance,
                                      Space space) {
  if (distance >= 0) return space.ToSquaredLimit(distance);
  return field.Invalid("is ", FormatExactly(distance),
                       "; it must be 0 or more");
}

std::string Describe(Space space) {
  if (space.is_globe()) return "geographic";
  std::string text = absl::StrCat("Cartesian in ", space.dimensions(), "-D");
  if (space.metric() == Metric::kManhattan) text += " with METRIC_MANHATTAN";
  if (space.metric() == Metric::kChebyshev) text += " with METRIC_CHEBYSHEV";
  return text;
}

absl::Status CheckSameSpace(const FieldPath& field, absl::string_view name,
                            Space space, absl::string_view collection,
                            Space collection_space) {
  if (space == collection_space) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(field.ToString(), " ", Quote(name), " is ", Describe(space),
                   ", and collection ", Quote(collection), " is ",
                   Describe(collection_space), "; both must be in one space"));
}

}  // namespace nigh::rpc
