#ifndef NIGH_CLIENTS_FILES_SWAP_CHECK_H_
#define NIGH_CLIENTS_FILES_SWAP_CHECK_H_

#include <cstdint>
#include <optional>
#include <string>

#include "nigh/v1/types.pb.h"

namespace nigh::files {

// Detects latitudes and longitudes that are swapped but still in range. It
// suspects a swap if most locations are far from any town, and nearly all would
// be near one the other way round.
class SwapCheck {
 public:
  void Observe(const v1::Location& location);

  // Returns a warning for the user if a swap is likely.
  std::optional<std::string> Warning() const;

 private:
  int64_t count_ = 0;
  int64_t near_town_ = 0;
  int64_t near_town_if_swapped_ = 0;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_SWAP_CHECK_H_
