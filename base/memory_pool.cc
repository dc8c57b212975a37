#include "base/memory_pool.h"

#include "absl/strings/cord.h"
#include "absl/strings/str_cat.h"

namespace nigh {
namespace {

constexpr absl::string_view kPassingMark = "nigh/passing";

}  // namespace

absl::Status MarkRetryable(absl::Status refusal) {
  refusal.SetPayload(kPassingMark, absl::Cord());
  return refusal;
}

bool IsRetryable(const absl::Status& status) {
  return status.GetPayload(kPassingMark).has_value();
}

absl::Status OverloadError(absl::string_view cause) {
  return MarkRetryable(absl::ResourceExhaustedError(absl::StrCat(
      "the server is overloaded: ", cause, "; try again shortly")));
}

absl::Status MemoryReservation::Set(size_t bytes) {
  if (bytes <= kFreeBytes) bytes = 0;
  if (budget_ == nullptr || bytes == bytes_) return absl::OkStatus();
  if (bytes > budget_->capacity_) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "this call needs more memory than the server's ", budget_->flag_, ", ",
        budget_->capacity_ >> 20, " MiB; send or ask for less at a time"));
  }
  size_t used = budget_->used_;
  do {
    if (used - bytes_ + bytes > budget_->capacity_)
      return OverloadError(
          absl::StrCat("calls in flight hold all of its ", budget_->flag_));
  } while (!budget_->used_.compare_exchange_weak(used, used - bytes_ + bytes));
  bytes_ = bytes;
  return absl::OkStatus();
}

}  // namespace nigh
