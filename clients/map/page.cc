#include "clients/map/page.h"

#include <random>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "clients/assets/assets.h"
#include "clients/files/json/values.h"

namespace nigh::map {
namespace {

// The HTML parser acts on "</script>" and "<!--" even inside a JSON string.
std::string EscapeForScriptTag(absl::string_view json) {
  return absl::StrReplaceAll(json, {{"<", "\\u003c"}});
}

}  // namespace

absl::Status CheckTiles(absl::string_view tiles) {
  if (tiles.empty() ||
      ((absl::StartsWith(tiles, "https://") ||
        absl::StartsWith(tiles, "http://")) &&
       absl::StrContains(tiles, "{z}") && absl::StrContains(tiles, "{x}") &&
       absl::StrContains(tiles, "{y}")))
    return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "--tiles is '", tiles,
      "'; write a URL like https://tiles.example.org/{z}/{x}/{y}.png"));
}

std::string RenderPage(absl::string_view map_data, absl::string_view tiles) {
  std::random_device random;
  // A single pass ensures that inserted text is never searched for
  // placeholders.
  return absl::StrReplaceAll(
      assets::MapPage(),
      {{"{{nonce}}", absl::StrCat(random(), random(), random(), random())},
       {"{{image sources}}", tiles.empty() ? "" : "http: https:"},
       {"{{leaflet style}}", assets::LeafletStyle()},
       {"{{leaflet script}}", assets::LeafletScript()},
       {"{{style}}", assets::MapStyle()},
       {"{{script}}", assets::MapScript()},
       {"{{countries}}", assets::Countries()},
       {"{{tiles}}", EscapeForScriptTag(files::ToJson(tiles))},
       {"{{map data}}", EscapeForScriptTag(map_data)}});
}

}  // namespace nigh::map
