#ifndef NIGH_CLIENTS_FILES_SWAP_CHECK_H_
#define NIGH_CLIENTS_FILES_SWAP_CHECK_H_

#include <cstdint>
#include <optional>
#include <string>

#include "nigh/v1/types.pb.h"

namespace nigh::files {

// Notices latitudes and longitudes that are in range, but swapped: they then
// lie where nobody lives, and the other way round where people do.
class SwapCheck {
 public:
  void Observe(const v1::Location& location);

  // A sentence for the user, if a swap is likely.
  std::optional<std::string> Warning() const;

 private:
  int64_t count_ = 0;
  int64_t near_town_ = 0;
  int64_t near_town_if_swapped_ = 0;
};

}  // namespace nigh::files

#endif  // NIGH_CLIENTS_FILES_SWAP_CHECK_H_
