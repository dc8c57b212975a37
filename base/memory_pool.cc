#include "base/memory_pool.h"

#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"

namespace nigh {
namespace {

constexpr absl::string_view kRetryableMark = "nigh/passing";

}  // namespace

absl::Status MarkRetryable(absl::Status refusal) {
  refusal.SetPayload(kRetryableMark, absl::Cord());
  return refusal;
}

bool IsRetryable(const absl::Status& status) {
  return status.GetPayload(kRetryableMark).has_value();
}

absl::Status OverloadError(absl::string_view cause) {
  return MarkRetryable(absl::ResourceExhaustedError(absl::StrCat(
      "the server is overloaded: ", cause, "; try again shortly")));
}

absl::Status MemoryReservation::Resize(size_t bytes) {
  if (bytes <= kUncountedBytes) bytes = 0;
  if (pool_ == nullptr || bytes == bytes_) return absl::OkStatus();
  if (bytes > pool_->capacity_) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "this call needs more memory than the server's ", pool_->flag_, ", ",
        pool_->capacity_ >> 20, " MiB; send or ask for less at a time"));
  }
  size_t used = pool_->used_;
  do {
    if (used - bytes_ + bytes > pool_->capacity_)
      return OverloadError(
          absl::StrCat("calls in flight hold all of its ", pool_->flag_));
  } while (!pool_->used_.compare_exchange_weak(used, used - bytes_ + bytes));
  bytes_ = bytes;
  return absl::OkStatus();
}

}  // namespace nigh
