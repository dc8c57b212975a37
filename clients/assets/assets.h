#ifndef NIGH_CLIENTS_ASSETS_ASSETS_H_
#define NIGH_CLIENTS_ASSETS_ASSETS_H_

// Files that are built into the program. README.md says where each is from.

#include "absl/strings/string_view.h"

namespace nigh::assets {

absl::string_view TownGrid();
absl::string_view Countries();
absl::string_view LeafletScript();
absl::string_view LeafletStyle();
absl::string_view MapPage();
absl::string_view MapStyle();
// The page's scripts, end to end.
absl::string_view MapScript();

}  // namespace nigh::assets

#endif  // NIGH_CLIENTS_ASSETS_ASSETS_H_
