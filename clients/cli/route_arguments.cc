#include "clients/cli/route_arguments.h"

#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/match.h"
#include "base/status_macros.h"
#include "clients/files/route_file.h"

namespace nigh::cli {
namespace {

constexpr size_t kMaxVertices = 100'000;
constexpr size_t kMaxStops = 250'000;

}  // namespace

void RouteArguments::Declare(Syntax& syntax, const char* help) {
  syntax.Argument("LOCATION", help, arguments_);
  syntax.Option("--polyline", "TEXT",
                "An encoded polyline, instead of LOCATIONs", polyline_);
  syntax.Count("--precision", "A polyline's decimal digits (default: 5)",
               precision_);
  syntax.Exclude("LOCATION", "--polyline");
  file_flags_.DeclareForLocations(syntax);
}

// A single argument may be a location or a path. One that has a comma and names
// no file counts as a location, so that a typo gets the error for a bad
// location.
bool RouteArguments::HasInlineLocations(const Notation& notation) const {
  if (arguments_.size() != 1) return !arguments_.empty();
  const std::string& text = arguments_[0];
  std::error_code unused;
  return notation.ParseLocation(text.substr(0, text.find('@'))).ok() ||
         (absl::StrContains(text, ',') &&
          !std::filesystem::exists(text, unused));
}

absl::StatusOr<std::vector<v1::Location>> RouteArguments::ReadFileOrPolyline(
    bool are_stops, Console& console) const {
  files::RouteOptions options = {
      .precision = precision_,
      .prefers_points = are_stops,
      .max_vertices = are_stops ? kMaxStops : kMaxVertices};
  if (!polyline_.empty()) return files::ReadPolyline(polyline_, options);
  if (arguments_.empty()) {
    return absl::InvalidArgumentError("give LOCATIONs, a FILE or --polyline");
  }
  ASSIGN_OR_RETURN(options.file, file_flags_.Options());
  absl::StatusOr<files::RouteFile> route =
      files::ReadRouteFile(arguments_[0], options);
  if (!route.ok()) return WithFileName(arguments_[0], route.status());
  for (const std::string& notice : route->notices) console.PrintNotice(notice);
  return std::move(route->vertices);
}

absl::StatusOr<std::vector<v1::Location>> RouteArguments::ReadVertices(
    const Notation& notation, Console& console) const {
  if (!HasInlineLocations(notation))
    return ReadFileOrPolyline(/*are_stops=*/false, console);
  RETURN_IF_ERROR(file_flags_.CheckUnused());
  std::vector<v1::Location> vertices;
  for (const std::string& text : arguments_) {
    ASSIGN_OR_RETURN(vertices.emplace_back(), notation.ParseLocation(text));
  }
  return vertices;
}

absl::StatusOr<std::vector<v1::Stop>> RouteArguments::ReadStops(
    const Notation& notation, Console& console) const {
  std::vector<v1::Stop> stops;
  if (!HasInlineLocations(notation)) {
    ASSIGN_OR_RETURN(auto locations,
                     ReadFileOrPolyline(/*are_stops=*/true, console));
    for (v1::Location& location : locations)
      *stops.emplace_back().mutable_location() = std::move(location);
    return stops;
  }
  RETURN_IF_ERROR(file_flags_.CheckUnused());
  for (const absl::string_view text : arguments_) {
    v1::Stop& stop = stops.emplace_back();
    const size_t at = text.find('@');
    ASSIGN_OR_RETURN(*stop.mutable_location(),
                     notation.ParseLocation(text.substr(0, at)));
    if (at == absl::string_view::npos) continue;
    ASSIGN_OR_RETURN(*stop.mutable_time(), ParseTime(text.substr(at + 1)));
  }
  return stops;
}

v1::Route ToRoute(const std::vector<v1::Location>& vertices) {
  v1::Route route;
  route.mutable_vertices()->Add(vertices.begin(), vertices.end());
  return route;
}

}  // namespace nigh::cli
