#include "clients/cli/exit_code.h"

#include <string>

#include "absl/strings/cord.h"

namespace nigh::cli {
namespace {

constexpr absl::string_view kExitCodeKey = "nigh.cli.exit_code";

}  // namespace

absl::Status ErrorWithExitCode(OwnExitCode code, absl::string_view message) {
  absl::Status status = absl::AbortedError(message);
  const char byte = static_cast<char>(code);
  status.SetPayload(kExitCodeKey, absl::Cord(absl::string_view(&byte, 1)));
  return status;
}

int ExitCode(const absl::Status& status) {
  if (const auto own = status.GetPayload(kExitCodeKey))
    return static_cast<unsigned char>((*own)[0]);
  switch (status.code()) {
    case absl::StatusCode::kOk:
      return 0;
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
      return 2;
    case absl::StatusCode::kNotFound:
      return 3;
    case absl::StatusCode::kAlreadyExists:
      return 4;
    case absl::StatusCode::kUnavailable:
      return 5;
    case absl::StatusCode::kDataLoss:
      return 6;
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
      return 7;
    default:
      return 1;
  }
}

}  // namespace nigh::cli
