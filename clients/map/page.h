#ifndef NIGH_CLIENTS_MAP_PAGE_H_
#define NIGH_CLIENTS_MAP_PAGE_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace nigh::map {

// `tiles` is empty, or a tile server's URL with {z}, {x} and {y} in it.
absl::Status CheckTiles(absl::string_view tiles);

// One HTML file that needs no other. It shows `scene`, which is JSON or, for
// the page that asks `nigh explore` for its scenes, "null".
std::string RenderPage(absl::string_view map_data, absl::string_view tiles);

}  // namespace nigh::map

#endif  // NIGH_CLIENTS_MAP_PAGE_H_
