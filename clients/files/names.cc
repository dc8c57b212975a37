#include "clients/files/names.h"

#include <algorithm>
#include <initializer_list>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/utf8.h"

namespace nigh::files {
namespace {

using WordList = std::initializer_list<absl::string_view>;

constexpr absl::string_view kNoBreakSpace = "\xC2\xA0";

// "stop_lat", "Stop Lat" and "stopLat" are all {"stop", "lat"}.
Names SplitWords(absl::string_view name) {
  std::string spaced;
  char previous = ' ';
  for (const char c : absl::StrReplaceAll(name, {{kNoBreakSpace, " "}})) {
    if (absl::ascii_islower(previous) && absl::ascii_isupper(c)) spaced += ' ';
    spaced += absl::ascii_ispunct(c) ? ' ' : c;
    previous = c;
  }
  return absl::StrSplit(LowerCase(spaced), absl::ByAnyChar(" \n"),
                        absl::SkipEmpty());
}

bool IsOneOf(absl::string_view word, WordList words) {
  return absl::c_linear_search(words, word);
}

bool IsLatitude(absl::string_view word) {
  return IsOneOf(word, {"lat", "latitude", "lattitude", "latitud", "latitudine",
                        "breitengrad", "breedtegraad", "breddegrad", "enlem",
                        "lintang", "широта", "纬度", "緯度", "위도"});
}

bool IsLongitude(absl::string_view word) {
  return IsOneOf(word, {"lng", "lon", "long", "longitude", "longtitude",
                        "longitud", "longitudine", "längengrad", "laengengrad",
                        "lengtegraad", "lengdegrad", "boylam", "bujur",
                        "долгота", "经度", "経度", "經度", "경도"});
}

NameMatch MatchAngle(absl::string_view name, absl::string_view axis,
                     bool is_axis_word(absl::string_view), WordList others) {
  Names words = SplitWords(name);
  if (words.empty() || MatchLocation(name) == NameMatch::kExact)
    return NameMatch::kNone;
  const std::string joined = absl::StrJoin(words, "");
  if (is_axis_word(joined)) return NameMatch::kExact;
  // This accepts "stop_lat" and "Latitude (deg)", but not "long_name".
  if (is_axis_word(words.back()) || IsOneOf(joined, others) ||
      (is_axis_word(words.front()) && words.back() != "name") ||
      std::ranges::any_of(words, [&](const std::string& word) {
        return word.size() > 4 && is_axis_word(word);
      }))
    return NameMatch::kGood;
  std::erase_if(words, [](const std::string& word) {
    return word.starts_with("coord") ||
           IsOneOf(word, {"point", "pos", "geo", "gps", "wgs84", "wgs", "84"});
  });
  return words.size() == 1 &&
                 (words[0] == axis || words[0] == absl::StrCat(axis, "coord"))
             ? NameMatch::kWeak
             : NameMatch::kNone;
}

}  // namespace

NameMatch MatchLatitude(absl::string_view name) {
  return MatchAngle(name, "y", IsLatitude,
                    {"breite", "ylat", "intptlat", "reclat", "gpslatitude",
                     "geobreite", "decimallatitude", "stoplat"});
}

NameMatch MatchLongitude(absl::string_view name) {
  return MatchAngle(
      name, "x", IsLongitude,
      {"länge", "laenge", "xlong", "intptlong", "reclong", "gpslongitude",
       "geolaenge", "decimallongitude", "stoplon"});
}

bool PutsLongitudeFirst(absl::string_view name) {
  const std::string joined = absl::StrJoin(SplitWords(name), "");
  const size_t lat = joined.find("lat");
  return joined == "xy" ||
         (lat != std::string::npos &&
          std::min(joined.find("lon"), joined.find("lng")) < lat);
}

NameMatch MatchLocation(absl::string_view name) {
  const Names words = SplitWords(name);
  if ((std::ranges::any_of(words, IsLatitude) &&
       std::ranges::any_of(words, IsLongitude)) ||
      IsOneOf(absl::StrJoin(words, ""),
              {"latlng", "latlon", "latlong", "lnglat", "lonlat", "longlat"}))
    return NameMatch::kExact;
  const bool matches = std::ranges::any_of(words, [](const std::string& word) {
    return word.starts_with("coord") || word.starts_with("koord") ||
           word.starts_with("geo") ||
           IsOneOf(word, {"location", "loc", "position", "pos", "point", "gps",
                          "wkt", "xy"});
  });
  return matches ? NameMatch::kGood : NameMatch::kNone;
}

NameMatch MatchId(absl::string_view name) {
  const Names words = SplitWords(name);
  const std::string joined = absl::StrJoin(words, "");
  if (joined == "id") return NameMatch::kExact;
  if (IsOneOf(joined, {"stopid", "objectid", "geonameid", "osmid", "fid",
                       "uuid", "identifier"}))
    return NameMatch::kGood;
  return !words.empty() && (words.back() == "id" || words.front() == "id" ||
                            IsOneOf(joined, {"pk", "gid", "guid", "key"}))
             ? NameMatch::kWeak
             : NameMatch::kNone;
}

std::string SnakeCase(absl::string_view name) {
  return absl::StrJoin(SplitWords(name), "_");
}

std::vector<size_t> BestMatches(const Names& names,
                                NameMatch match(absl::string_view)) {
  NameMatch best_match = NameMatch::kWeak;
  std::vector<size_t> best;
  for (size_t i = 0; i < names.size(); ++i) {
    const NameMatch this_match = match(names[i]);
    if (this_match > best_match) best.clear();
    if (this_match >= best_match) best.push_back(i);
    best_match = std::max(best_match, this_match);
  }
  return best;
}

absl::StatusOr<size_t> FindColumn(const Names& names, absl::string_view flag,
                                  absl::string_view name) {
  name = TrimPadding(name);
  auto found = absl::c_find(names, name);
  if (found == names.end()) {
    found = std::ranges::find_if(names, [&](const std::string& other) {
      return absl::EqualsIgnoreCase(other, name);
    });
  }
  if (found == names.end()) {
    return absl::InvalidArgumentError(
        absl::StrCat(flag, " names '", name,
                     "', but the columns are: ", FormatNames(names)));
  }
  return found - names.begin();
}

std::string FormatNames(const Names& names) {
  return Excerpt(absl::StrJoin(names, ", "), 400);
}

absl::string_view TrimPadding(absl::string_view text) {
  while (absl::ConsumePrefix(&text, " ") || absl::ConsumePrefix(&text, "\t") ||
         absl::ConsumePrefix(&text, kNoBreakSpace) ||
         absl::ConsumeSuffix(&text, " ") || absl::ConsumeSuffix(&text, "\t") ||
         absl::ConsumeSuffix(&text, kNoBreakSpace)) {
  }
  return text;
}

}  // namespace nigh::files
