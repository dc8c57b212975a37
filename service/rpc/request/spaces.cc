#include "service/rpc/request/spaces.h"

#include <utility>

#include "absl/strings/cord.h"
#include "absl/strings/string_view.h"

namespace nigh::rpc {
namespace {

constexpr absl::string_view kWrongSpaceMark = "nigh/wrong-space";

bool IsWrongSpace(const absl::Status& error) {
  return error.GetPayload(kWrongSpaceMark).has_value();
}

}  // namespace

absl::Status MarkWrongSpace(absl::Status error) {
  error.SetPayload(kWrongSpaceMark, absl::Cord());
  return error;
}

// No other metric accepts a request that the Euclidean one refuses.
absl::Status CheckInSomeSpace(absl::FunctionRef<absl::Status(Space)> check) {
  absl::Status best = check(Space::Globe());
  for (int dimensions = 1; !best.ok() && dimensions <= kMaxDimensions;
       ++dimensions) {
    absl::Status status = check(Space::Cartesian(dimensions));
    if (status.ok() || (IsWrongSpace(best) && !IsWrongSpace(status)))
      best = std::move(status);
  }
  return best;
}

}  // namespace nigh::rpc
