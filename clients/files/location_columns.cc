#include "clients/files/location_columns.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "clients/files/coordinates.h"
#include "clients/files/numbers.h"

namespace nigh::files {
namespace {

// Two columns agree if they are within about a kilometre, because one may be a
// rounded copy of the other.
constexpr double kSameDegrees = 0.011;

bool AreClose(const v1::Location& a, double lat, double lng) {
  return std::abs(a.lat() - lat) <= kSameDegrees &&
         std::abs(a.lng() - lng) <= kSameDegrees;
}

}  // namespace

std::string CoordinateName(size_t axis) {
  return absl::StrCat("coord_", axis + 1);
}

bool LooksLikeLocation(absl::string_view name, absl::string_view text) {
  if (LooksLikeWkt(text)) return true;
  // "20,93" is more likely one number, and "4, 5" a list.
  if (!ParsePair(text, false) ||
      (ParseNumber(text, ',') && MatchLocation(name) != NameMatch::kExact))
    return false;
  return std::ranges::count(text, '.') == 2 || absl::StrContains(text, "°") ||
         MatchLocation(name) != NameMatch::kNone;
}

class LocationColumns::Chooser {
  using Candidates = std::vector<LocationColumns>;

 public:
  Chooser(const Names& names, std::span<const Texts> sample,
          const FileOptions& options)
      : names_(names), sample_(sample), options_(options) {}

  absl::StatusOr<LocationColumns> Choose() const {
    if (!options_.coords.empty()) return MakeCartesian(options_.coords);
    if (!options_.location.empty()) {
      ASSIGN_OR_RETURN(const size_t i,
                       FindColumn(names_, "--location", options_.location));
      return Make(Form::kOneColumn, {i});
    }
    ASSIGN_OR_RETURN(auto lats, Find("--lat", options_.lat, MatchLatitude));
    ASSIGN_OR_RETURN(auto lngs, Find("--lng", options_.lng, MatchLongitude));
    if (options_.lat.empty() && options_.lng.empty()) PreferXyPair(lats, lngs);
    const bool is_given = !options_.lat.empty() || !options_.lng.empty();
    Candidates two;
    if (!lats.empty() && !lngs.empty()) {
      RETURN_IF_ERROR(CheckColumnsAgree(lats, "--lat"));
      RETURN_IF_ERROR(CheckColumnsAgree(lngs, "--lng"));
      RETURN_IF_ERROR(CheckDistinct({lats[0], lngs[0]}));
      two.push_back(MakeTwoColumns(lats[0], lngs[0]));
      if (is_given) return two[0];
    }
    if (is_given) return NoColumnError(lats.empty());
    if (const Names exported = ExportedCoordinateNames();
        two.empty() && !exported.empty())
      return MakeCartesian(exported);

    // X and Y are often projected coordinates beside the geographic ones, so
    // they rank below a column that is named like a location.
    const bool is_xy =
        !two.empty() && MatchLatitude(names_[lats[0]]) == NameMatch::kWeak;
    Candidates likely = is_xy ? Candidates() : two;
    Candidates unnamed;
    AddSingleColumns(likely, unnamed);
    for (const Candidates* rank : {&likely, &two, &unnamed}) {
      if (!rank->empty()) return ChooseIfConsistent(*rank);
    }
    return NoColumnError(lats.empty());
  }

 private:
  LocationColumns Make(Form form, std::vector<size_t> positions) const {
    return {form, std::move(positions), names_, options_.swap};
  }

  absl::Status CheckDistinct(const std::vector<size_t>& positions) const {
    for (const size_t i : positions) {
      if (std::ranges::count(positions, i) == 1) continue;
      return absl::InvalidArgumentError(
          absl::StrCat("the column '", names_[i],
                       "' cannot be two coordinates; name a column for each, "
                       "or one with both with --location"));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<LocationColumns> MakeCartesian(const Names& coords) const {
    std::vector<size_t> positions;
    for (const std::string& name : coords) {
      ASSIGN_OR_RETURN(positions.emplace_back(),
                       FindColumn(names_, "--coords", name));
    }
    RETURN_IF_ERROR(CheckDistinct(positions));
    return Make(Form::kCartesian, std::move(positions));
  }

  Names ExportedCoordinateNames() const {
    Names coords;
    while (absl::c_linear_search(names_, CoordinateName(coords.size())))
      coords.push_back(CoordinateName(coords.size()));
    return coords;
  }

  absl::StatusOr<std::vector<size_t>> Find(
      absl::string_view flag, const std::string& choice,
      NameMatch match(absl::string_view)) const {
    if (choice.empty()) {
      // Prefer columns that hold angles, which rules out "long_description". If
      // none does, go by the names, so that the error points at a bad cell.
      Names names = names_;
      for (size_t i = 0; i < names.size(); ++i) {
        if (match(names[i]) != NameMatch::kNone && !HoldsAngles(i))
          names[i].clear();
      }
      std::vector<size_t> best = BestMatches(names, match);
      return best.empty() ? BestMatches(names_, match) : best;
    }
    ASSIGN_OR_RETURN(const size_t i, FindColumn(names_, flag, choice));
    return std::vector{i};
  }

  bool HoldsAngles(size_t column) const {
    return std::ranges::any_of(sample_, [&](const Texts& texts) {
      return ParseAngle(TrimPadding(texts[column])).has_value();
    });
  }

  // Pairs Y with X if only one axis has a better name. Beside those two, a lone
  // "Longitud" is a length, not a longitude.
  void PreferXyPair(std::vector<size_t>& lats,
                    std::vector<size_t>& lngs) const {
    if (lats.empty() || lngs.empty()) return;
    const bool is_y = MatchLatitude(names_[lats[0]]) == NameMatch::kWeak;
    if (is_y == (MatchLongitude(names_[lngs[0]]) == NameMatch::kWeak)) return;
    const auto match = is_y ? MatchLongitude : MatchLatitude;
    std::vector<size_t> weak;
    for (size_t i = 0; i < names_.size(); ++i) {
      if (match(names_[i]) == NameMatch::kWeak) weak.push_back(i);
    }
    if (!weak.empty()) (is_y ? lngs : lats) = weak;
  }

  // Returns the column after `column` if it holds only hemisphere `letters`.
  std::optional<size_t> FindHemisphereColumn(size_t column,
                                             absl::string_view letters) const {
    const size_t next = column + 1;
    bool has_any = false;
    for (const Texts& texts : sample_) {
      const absl::string_view text =
          next < texts.size() ? TrimPadding(texts[next]) : "";
      if (text.size() > 1 || !absl::StrContains(letters, text))
        return std::nullopt;
      has_any = has_any || !text.empty();
    }
    return has_any ? std::optional(next) : std::nullopt;
  }

  LocationColumns MakeTwoColumns(size_t lat, size_t lng) const {
    const std::optional<size_t> north = FindHemisphereColumn(lat, "NS");
    const std::optional<size_t> east = FindHemisphereColumn(lng, "EW");
    if (north && east)
      return Make(Form::kTwoColumns, {lat, lng, *north, *east});
    return Make(Form::kTwoColumns, {lat, lng});
  }

  // Fails unless equally likely columns hold the same angles, perhaps in
  // different notations.
  absl::Status CheckColumnsAgree(const std::vector<size_t>& columns,
                                 absl::string_view flag) const {
    for (const size_t other : std::span(columns).subspan(1)) {
      const auto agrees = [&](const Texts& texts) {
        const auto a = ParseAngle(TrimPadding(texts[columns[0]]));
        const auto b = ParseAngle(TrimPadding(texts[other]));
        return a && b ? std::abs(a->degrees - b->degrees) <= kSameDegrees
                      : !a && !b;
      };
      if (std::ranges::all_of(sample_, agrees)) continue;
      return absl::InvalidArgumentError(absl::StrCat(
          "the columns '", names_[columns[0]], "' and '", names_[other],
          "' are equally likely; choose one with ", flag));
    }
    return absl::OkStatus();
  }

  void AddSingleColumns(Candidates& likely, Candidates& unnamed) const {
    for (size_t i = 0; i < names_.size(); ++i) {
      if (names_[i].empty() || LooksLikeLocation("", names_[i])) continue;
      int filled = 0;
      int locations = 0;
      bool is_wkt = false;
      for (const Texts& texts : sample_) {
        const absl::string_view text = TrimPadding(texts[i]);
        filled += IsMissing(text) ? 0 : 1;
        locations += LooksLikeLocation(names_[i], text) ? 1 : 0;
        is_wkt = is_wkt || LooksLikeWkt(text);
      }
      if (locations == 0 || 2 * locations < filled) continue;
      (is_wkt || MatchLocation(names_[i]) != NameMatch::kNone ? likely
                                                              : unnamed)
          .push_back(Make(Form::kOneColumn, {i}));
    }
  }

  static std::optional<v1::Location> Locate(const LocationColumns& columns,
                                            const Texts& texts) {
    Row row;
    columns.Read(texts, '.', row);
    if (row.geometry.points.size() != 1 ||
        !LocationProblem(row.geometry.points[0], {}).empty())
      return std::nullopt;
    return row.geometry.points[0];
  }

  // Returns the first candidate that yields a location. Fails if another
  // candidate puts a row somewhere else.
  absl::StatusOr<LocationColumns> ChooseIfConsistent(
      const Candidates& candidates) const {
    auto first = std::ranges::find_if(candidates, [&](const auto& columns) {
      return std::ranges::any_of(sample_, [&](const Texts& texts) {
        return Locate(columns, texts).has_value();
      });
    });
    if (first == candidates.end()) return candidates[0];
    for (auto other = first + 1; other != candidates.end(); ++other) {
      for (const Texts& texts : sample_) {
        const auto a = Locate(*first, texts);
        const auto b = Locate(*other, texts);
        // A pair that is not WKT may be in either order.
        if (!a || !b || AreClose(*a, b->lat(), b->lng()) ||
            (!LooksLikeWkt(TrimPadding(texts[other->positions_[0]])) &&
             AreClose(*a, b->lng(), b->lat())))
          continue;
        return absl::InvalidArgumentError(absl::StrCat(
            "the columns '", absl::StrJoin(first->names_, "' and '"),
            "' put a row at ", a->lat(), ",", a->lng(), ", but '",
            other->names_[0], "' puts it at ", b->lat(), ",", b->lng(),
            "; choose with --lat and --lng, or with --location"));
      }
    }
    return *first;
  }

  absl::Status NoColumnError(bool lacks_latitude) const {
    return absl::NotFoundError(absl::StrCat(
        "no column is named like a ", lacks_latitude ? "latitude" : "longitude",
        "; name them with --lat and --lng, or --location, or with --coords if "
        "they are Cartesian. The columns are: ",
        FormatNames(names_)));
  }

  const Names& names_;
  std::span<const Texts> sample_;
  const FileOptions& options_;
};

LocationColumns::LocationColumns(Form form, std::vector<size_t> positions,
                                 const Names& names, bool swap)
    : form_(form),
      positions_(std::move(positions)),
      swap_(swap),
      lng_first_(swap != PutsLongitudeFirst(names[positions_[0]])) {
  for (const size_t i : positions_) names_.push_back(names[i]);
  if (form_ != Form::kTwoColumns) return;
  for (const size_t which : {0, 1}) {
    const std::string words =
        SnakeCase(absl::StrReplaceAll(names_[which], {{"°", " "}}));
    if (words.ends_with("_s") || words.ends_with("_south"))
      heading_hemispheres_[which] = "S";
    if (words.ends_with("_w") || words.ends_with("_west"))
      heading_hemispheres_[which] = "W";
  }
}

absl::StatusOr<LocationColumns> LocationColumns::Choose(
    const Names& names, std::span<const Texts> sample,
    const FileOptions& options) {
  return Chooser(names, sample, options).Choose();
}

void LocationColumns::Read(const Texts& texts, char decimal_mark,
                           Row& row) const {
  if (std::ranges::all_of(positions_, [&](size_t i) {
        return IsMissing(TrimPadding(texts[i]));
      }))
    return;
  if (form_ == Form::kTwoColumns) ReadTwoColumns(texts, row);
  if (form_ == Form::kOneColumn) ReadOneColumn(texts, row);
  if (form_ == Form::kCartesian) ReadCartesian(texts, decimal_mark, row);
}

std::string LocationColumns::DescribeProblem(const Texts& texts, size_t which,
                                             absl::string_view rule) const {
  const std::string& text = texts[positions_[which]];
  return absl::StrCat("'", names_[which], "' is ",
                      text.empty() ? "empty" : "'" + Excerpt(text) + "'",
                      ", but must be ", rule);
}

void LocationColumns::ReadTwoColumns(const Texts& texts, Row& row) const {
  const auto read = [&](size_t which) {
    const absl::string_view text = TrimPadding(texts[positions_[which]]);
    const absl::string_view letter =
        positions_.size() > 2 ? TrimPadding(texts[positions_[which + 2]])
                              : heading_hemispheres_[which];
    const auto lettered =
        letter.empty() ? std::nullopt : ParseAngle(absl::StrCat(text, letter));
    return lettered ? lettered : ParseAngle(text);
  };
  const auto first = read(0);
  const auto second = read(1);
  if (!first || !second) {
    row.problem = DescribeProblem(
        texts, first ? 1 : 0,
        "a number such as -33.87, or degrees as in 33°52'12\"S");
  } else if (auto location = ToLocation(*first, *second, swap_)) {
    row.geometry.points.push_back(*std::move(location));
  } else {
    row.problem =
        DescribeProblem(texts, 1, "on the other axis: N or S, and E or W");
  }
}

void LocationColumns::ReadOneColumn(const Texts& texts, Row& row) const {
  const absl::string_view text = TrimPadding(texts[positions_[0]]);
  if (auto geometry = ParseWkt(text, !swap_)) {
    row.geometry = *std::move(geometry);
  } else if (auto location = ParsePair(text, lng_first_)) {
    row.geometry.points.push_back(*std::move(location));
  } else if (absl::StartsWithIgnoreCase(text, "SRID=")) {
    row.problem =
        DescribeProblem(texts, 0,
                        absl::StrCat("in SRID 4326; if these are projected "
                                     "coordinates, ",
                                     kProjectedAdvice));
  } else {
    row.problem = DescribeProblem(
        texts, 0, "like -33.87, 151.21 or POINT (151.21 -33.87)");
  }
}

void LocationColumns::ReadCartesian(const Texts& texts, char decimal_mark,
                                    Row& row) const {
  v1::Location location;
  for (size_t i = 0; i < positions_.size(); ++i) {
    const auto x = ParseNumber(TrimPadding(texts[positions_[i]]), decimal_mark);
    if (!x) {
      row.problem =
          DescribeProblem(texts, i,
                          absl::StrCat("a number such as -33",
                                       std::string(1, decimal_mark), "87"));
      return;
    }
    location.add_coords(*x);
  }
  row.geometry.points.push_back(std::move(location));
}

Interpretation LocationColumns::interpretation() const {
  Interpretation interpretation;
  if (is_cartesian())
    interpretation.dimensions = static_cast<int>(names_.size());
  if (form_ == Form::kTwoColumns) {
    interpretation.lat_name = absl::StrCat("'", names_[swap_ ? 1 : 0], "'");
    interpretation.lng_name = absl::StrCat("'", names_[swap_ ? 0 : 1], "'");
    interpretation.coordinates =
        absl::StrCat("latitude from ", interpretation.lat_name,
                     ", longitude from ", interpretation.lng_name);
    if (names_.size() > 2)
      absl::StrAppend(&interpretation.coordinates, ", hemispheres from '",
                      names_[2], "' and '", names_[3], "'");
    if (!heading_hemispheres_[0].empty() || !heading_hemispheres_[1].empty())
      interpretation.coordinates += ", counted south or west as headed";
  } else {
    interpretation.coordinates =
        absl::StrCat("coordinates from '", absl::StrJoin(names_, "', '"), "'");
  }
  return interpretation;
}

}  // namespace nigh::files
