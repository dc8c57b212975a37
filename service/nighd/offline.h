#ifndef NIGH_SERVICE_NIGHD_OFFLINE_H_
#define NIGH_SERVICE_NIGHD_OFFLINE_H_

// The two things that nighd can do to a store instead of serving it. Each
// prints its findings on standard output, and changes nothing in that store.

#include <filesystem>

#include "absl/status/status.h"
#include "service/store/store.h"

namespace nigh {

// Returns DATA_LOSS if the store has any problem.
absl::Status VerifyOffline(StoreOptions options);

absl::Status SalvageOffline(const StoreOptions& options,
                            const std::filesystem::path& destination);

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_OFFLINE_H_
