#ifndef NIGH_SERVICE_STORE_SALVAGE_H_
#define NIGH_SERVICE_STORE_SALVAGE_H_

// Saves what can still be read of a damaged store. This is `nighd --salvage`.

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "service/store/store.h"

namespace nigh {

struct SalvageReport {
  struct CollectionCounts {
    uint64_t saved_points = 0;
    // These points were on pages that cannot be read, and the log has no later
    // write to them.
    std::set<std::string> lost_ids;
    // So many more were on such pages, but their ids cannot be read either.
    uint64_t unnamed_lost_points = 0;
  };

  // Each says what was damaged and, for the log, which writes that cost.
  std::vector<std::string> damage;
  std::map<std::string, CollectionCounts> collections;
  uint64_t revision = 0;  // That of the new store.
};

// Writes a new, sound store at `destination`, and changes nothing in the old
// one. The new store has every point that can be read, and then every write in
// the log that can. It is a single server's, and forgets most write ids.
absl::StatusOr<SalvageReport> Salvage(const StoreOptions& damaged,
                                      const std::filesystem::path& destination);

}  // namespace nigh

#endif  // NIGH_SERVICE_STORE_SALVAGE_H_
