#include "clients/assets/assets.h"

#include <cstddef>

// C++20 has no #embed, so the assembler's .incbin embeds the files.
#define NIGH_BYTES_OF(path) ".incbin \"" path "\"\n"
#define NIGH_ASSET(name, bytes)                                               \
  asm(".pushsection .rodata\n" #name "Start:\n" bytes #name                   \
      "End:\n"                                                                \
      ".popsection\n");                                                       \
  extern "C" [[gnu::visibility("hidden")]] const char name##Start, name##End; \
  absl::string_view name() {                                                  \
    return {&name##Start, static_cast<size_t>(&name##End - &name##Start)};    \
  }
#define NIGH_CLIENTS_FILE(path) NIGH_BYTES_OF(NIGH_CLIENTS_DIR "/" path)

namespace nigh::assets {

NIGH_ASSET(TownGrid, NIGH_CLIENTS_FILE("assets/town_grid.txt"))
NIGH_ASSET(Countries, NIGH_CLIENTS_FILE("assets/countries-50m.json"))
NIGH_ASSET(LeafletScript, NIGH_BYTES_OF(NIGH_LEAFLET_DIR "/leaflet.min.js"))
NIGH_ASSET(LeafletStyle, NIGH_BYTES_OF(NIGH_LEAFLET_DIR "/leaflet.css"))
NIGH_ASSET(MapPage, NIGH_CLIENTS_FILE("map/page/page.html"))
NIGH_ASSET(MapStyle, NIGH_CLIENTS_FILE("map/page/page.css"))
NIGH_ASSET(MapScript, NIGH_CLIENTS_FILE("map/page/spaces.js")
                          NIGH_CLIENTS_FILE("map/page/basemap.js")
                              NIGH_CLIENTS_FILE("map/page/overlay.js")
                                  NIGH_CLIENTS_FILE("map/page/panel.js")
                                      NIGH_CLIENTS_FILE("map/page/main.js"))

}  // namespace nigh::assets
