#ifndef NIGH_TESTS_SUPPORT_MUST_H_
#define NIGH_TESTS_SUPPORT_MUST_H_

#include <stdexcept>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace nigh {

// Throws if the status is an error, which ends a test or a benchmark from any
// depth of calls.
inline void Must(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

template <typename T>
T Must(absl::StatusOr<T> result) {
  Must(result.status());
  return *std::move(result);
}

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_MUST_H_
