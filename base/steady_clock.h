#ifndef NIGH_BASE_STEADY_CLOCK_H_
#define NIGH_BASE_STEADY_CLOCK_H_

#include <chrono>

#include "absl/time/time.h"

namespace nigh {

// Returns a time that never goes back, even if the system's clock is set. It
// can be compared only with other results of this function.
inline absl::Time SteadyNow() {
  return absl::UnixEpoch() +
         absl::FromChrono(std::chrono::steady_clock::now().time_since_epoch());
}

}  // namespace nigh

#endif  // NIGH_BASE_STEADY_CLOCK_H_
