#ifndef NIGH_CLIENTS_CPP_WRITE_ATTEMPTS_H_
#define NIGH_CLIENTS_CPP_WRITE_ATTEMPTS_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace nigh::client_internal {

// Chooses the error of a write, after one or more attempts.
class WriteAttempts {
 public:
  // Takes the server's answer to an attempt, and returns it.
  absl::Status Record(bool was_rejected, absl::Status status) {
    // A server that has no room for a write refuses it without looking for its
    // write_id, so that says nothing about an earlier attempt.
    last_was_refused_ = was_rejected || absl::IsResourceExhausted(status);
    if (!last_was_refused_ && IsAmbiguous(status)) ambiguous_failure_ = status;
    return status;
  }

  // `last` is the failure of the last attempt. If the outcome is unknown, the
  // result quotes `write_id`, with which the caller can repeat the write.
  absl::Status Explain(const absl::Status& last,
                       const std::string& write_id) const {
    if (ambiguous_failure_.ok() || write_id.empty()) return last;
    const std::string id = absl::StrCat(" (write_id ", write_id, ")");
    if (last_was_refused_) {
      return {ambiguous_failure_.code(),
              absl::StrCat(ambiguous_failure_.message(),
                           "; a retry was refused: ", last.message(), id)};
    }
    return {last.code(), absl::StrCat(last.message(), id)};
  }

  bool may_have_been_applied() const { return !ambiguous_failure_.ok(); }

 private:
  static bool IsAmbiguous(const absl::Status& status) {
    return absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status);
  }

  absl::Status ambiguous_failure_;
  bool last_was_refused_ = false;
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_WRITE_ATTEMPTS_H_
