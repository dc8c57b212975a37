#include "clients/files/route_file.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/polyline.h"
#include "base/status_macros.h"
#include "clients/files/coordinates.h"
#include "clients/files/numbers.h"
#include "clients/files/row.h"
#include "clients/files/swap_check.h"

namespace nigh::files {
namespace {

constexpr size_t kMaxPolylineBytes = size_t{8} << 20;
constexpr uint32_t kMaxPrecision = 10;

bool IsPolylineByte(char c) { return c >= '?' && c <= '~'; }

// Returns the file's text if all of it is one encoded polyline, either bare or
// quoted as a JSON string.
absl::StatusOr<std::optional<std::string>> FindPolyline(TextReader& text) {
  std::string all;
  while (true) {
    ASSIGN_OR_RETURN(const absl::string_view piece, text.Peek());
    if (piece.empty()) break;
    absl::StrAppend(&all, piece);
    text.Skip(piece.size());
    if (all.size() > kMaxPolylineBytes) return std::nullopt;
  }
  absl::string_view line = absl::StripAsciiWhitespace(all);
  const bool is_quoted =
      absl::ConsumePrefix(&line, "\"") && absl::ConsumeSuffix(&line, "\"");
  if (line.empty() || !std::ranges::all_of(line, IsPolylineByte))
    return std::nullopt;
  return is_quoted ? absl::StrReplaceAll(line, {{"\\\\", "\\"}})
                   : std::string(line);
}

// The vertices of all the shapes of one kind, joined end to end.
struct JoinedParts {
  void Add(std::vector<v1::Location> part, size_t max_vertices) {
    count += part.empty() ? 0 : 1;
    // Keep one vertex over the limit, which is enough to reject the route
    // later.
    part.resize(std::min(part.size(), max_vertices + 1 - vertices.size()));
    std::ranges::move(part, std::back_inserter(vertices));
  }

  std::vector<v1::Location> vertices;
  int64_t count = 0;
};

struct Shapes {
  JoinedParts points;
  JoinedParts lines;
  JoinedParts planned_routes;
  int64_t without_coordinates = 0;
};

absl::Status CheckLocations(const Row& row,
                            const Interpretation& interpretation) {
  std::string problem = row.problem;
  const auto check = [&](const std::vector<v1::Location>& locations) {
    for (const v1::Location& location : locations) {
      if (problem.empty()) problem = LocationProblem(location, interpretation);
    }
  };
  check(row.geometry.points);
  std::ranges::for_each(row.geometry.lines, check);
  return problem.empty() ? absl::OkStatus() : LineError(row.line, problem);
}

// Rejects a GTFS shapes.txt that has several routes, or vertices out of order.
// Joining its rows would give a meaningless line.
class GtfsShapeCheck {
 public:
  absl::Status Observe(const Row& row) {
    for (const Cell& cell : row.cells) {
      if (cell.name == "shape_id" && id_.value_or(cell.text) != cell.text)
        return LineError(row.line,
                         "a second shape_id begins; keep the rows of one");
      if (cell.name == "shape_id") id_ = cell.text;
      if (cell.name != "shape_pt_sequence") continue;
      const double sequence = ParseNumber(cell.text, '.').value_or(sequence_);
      if (sequence < std::exchange(sequence_, sequence))
        return LineError(row.line,
                         "shape_pt_sequence goes back; sort the rows by it");
    }
    return absl::OkStatus();
  }

 private:
  std::optional<std::string> id_;
  double sequence_ = 0;
};

absl::StatusOr<Shapes> ReadShapes(TextReader& text,
                                  const RouteOptions& options) {
  ASSIGN_OR_RETURN(const auto rows, OpenRows(text, options.file));
  RETURN_IF_ERROR(rows->Rewind());
  const Interpretation interpretation = rows->interpretation();
  Shapes shapes;
  GtfsShapeCheck shape_check;
  while (true) {
    Row row;
    ASSIGN_OR_RETURN(const bool found, rows->Next(row));
    if (!found) return shapes;
    RETURN_IF_ERROR(CheckLocations(row, interpretation));
    if (!options.prefers_points) RETURN_IF_ERROR(shape_check.Observe(row));
    Geometry& geometry = row.geometry;
    if (geometry.points.empty() && geometry.lines.empty())
      ++shapes.without_coordinates;
    shapes.points.Add(std::move(geometry.points), options.max_vertices);
    for (std::vector<v1::Location>& line : geometry.lines) {
      (geometry.is_planned_route ? shapes.planned_routes : shapes.lines)
          .Add(std::move(line), options.max_vertices);
    }
  }
}

absl::StatusOr<RouteFile> ChooseRoute(Shapes shapes,
                                      const RouteOptions& options) {
  JoinedParts& lines =
      shapes.lines.count > 0 ? shapes.lines : shapes.planned_routes;
  const bool takes_points =
      lines.count == 0 || (options.prefers_points && shapes.points.count > 0);
  RouteFile route = {
      .vertices = std::move((takes_points ? shapes.points : lines).vertices)};
  if (route.vertices.empty())
    return absl::InvalidArgumentError("it holds no line and no points");
  if (route.vertices.size() > options.max_vertices) {
    return absl::InvalidArgumentError(absl::StrCat(
        "it has more than ", FormatCount(options.max_vertices, "position"),
        "; simplify it, or ask in parts"));
  }
  const std::string size = FormatCount(route.vertices.size(), "position");
  if (takes_points) {
    route.notices.push_back(absl::StrCat("Read ", size, ", in their order."));
  } else {
    route.notices.push_back(absl::StrCat(
        "Read a line of ", size,
        lines.count > 1
            ? absl::StrCat(", joined end to end from ", lines.count, " parts.")
            : "."));
  }
  if (shapes.without_coordinates > 0) {
    route.notices.push_back(absl::StrCat(
        "Left out ", FormatCount(shapes.without_coordinates, "row"),
        " with no point or line."));
  }
  return route;
}

}  // namespace

absl::StatusOr<std::vector<v1::Location>> ReadPolyline(
    absl::string_view text, const RouteOptions& options) {
  if (options.precision > kMaxPrecision) {
    return absl::InvalidArgumentError(absl::StrCat(
        "--precision is ", options.precision, ", but must be 1 to 10"));
  }
  const auto pairs = DecodePolyline(
      text,
      options.precision == 0 ? kDefaultPolylinePrecision : options.precision,
      "--precision", options.max_vertices);
  if (!pairs.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the polyline ", pairs.status().message()));
  }
  std::vector<v1::Location> vertices;
  for (const auto& [lat, lng] : *pairs)
    vertices.push_back(ToLocation(lat, lng, false));
  return vertices;
}

absl::StatusOr<RouteFile> ReadRouteFile(const std::string& path,
                                        const RouteOptions& options) {
  ASSIGN_OR_RETURN(TextReader text,
                   TextReader::Open(path, options.file.encoding));
  ASSIGN_OR_RETURN(const auto polyline, FindPolyline(text));
  Shapes shapes;
  if (polyline) {
    ASSIGN_OR_RETURN(auto vertices, ReadPolyline(*polyline, options));
    shapes.lines.Add(std::move(vertices), options.max_vertices);
  } else {
    ASSIGN_OR_RETURN(shapes, ReadShapes(text, options));
  }
  ASSIGN_OR_RETURN(RouteFile route, ChooseRoute(std::move(shapes), options));
  SwapCheck check;
  for (const v1::Location& vertex : route.vertices) check.Observe(vertex);
  if (const auto warning = check.Warning()) route.notices.push_back(*warning);
  return route;
}

}  // namespace nigh::files
