#ifndef NIGH_CLIENTS_ASSETS_ASSETS_H_
#define NIGH_CLIENTS_ASSETS_ASSETS_H_

// The data files that are embedded in the `nigh` binary, so that it needs no
// installed files and no network. README.md says where each comes from.

#include "absl/strings/string_view.h"

namespace nigh::assets {

absl::string_view TownGrid();
absl::string_view Countries();
absl::string_view LeafletScript();
absl::string_view LeafletStyle();
absl::string_view MapPage();
absl::string_view MapStyle();
// Returns the page's scripts, concatenated into one module.
absl::string_view MapScript();

}  // namespace nigh::assets

#endif  // NIGH_CLIENTS_ASSETS_ASSETS_H_
