#ifndef NIGH_CLIENTS_CLI_EXIT_CODE_H_
#define NIGH_CLIENTS_CLI_EXIT_CODE_H_

// The exit codes of `nigh`. Scripts depend on them, so new ones may be added,
// but none may change.

#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace nigh::cli {

// The failures that no status code stands for.
enum class OwnExitCode : uint8_t { kConditionFailed = 8, kStale = 9 };

absl::Status ErrorWithExitCode(OwnExitCode code, absl::string_view message);

int ExitCode(const absl::Status& status);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_EXIT_CODE_H_
