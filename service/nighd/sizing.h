#ifndef NIGH_SERVICE_NIGHD_SIZING_H_
#define NIGH_SERVICE_NIGHD_SIZING_H_

// Fits the server's settings to the memory and the files that it may use.
// docs/operations.md explains the shares, under "Sizing".

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "service/nighd/flags.h"
#include "service/nighd/resource_limits.h"

namespace nigh {

// Lowers each default that would not fit. `is_given` says whether the operator
// has set a flag. Such a setting stays, or is refused if it cannot fit.
absl::Status FitToLimits(const ResourceLimits& limits,
                         absl::FunctionRef<bool(const char* flag)> is_given,
                         Flags& flags);

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_SIZING_H_
