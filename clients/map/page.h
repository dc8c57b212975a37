#ifndef NIGH_CLIENTS_MAP_PAGE_H_
#define NIGH_CLIENTS_MAP_PAGE_H_

// Assembles the map page from the files in page/, Leaflet and the country
// outlines. `--map` saves the page to a file, and `nigh explore` serves it.

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace nigh::map {

// Fails unless `tiles` is empty, or an HTTP URL with {z}, {x} and {y} in it.
absl::Status CheckTiles(absl::string_view tiles);

// Returns a self-contained HTML page that shows `map_data`, the JSON from
// cli::MapData. If that is "null", the page is interactive, and sends its
// queries to the server that it came from.
std::string RenderPage(absl::string_view map_data, absl::string_view tiles);

}  // namespace nigh::map

#endif  // NIGH_CLIENTS_MAP_PAGE_H_
