#ifndef NIGH_BASE_STATUS_MACROS_H_
#define NIGH_BASE_STATUS_MACROS_H_

// Macros that pass an error on to the caller.

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

// Returns from the calling function if `expression`, a Status, is not OK.
#define RETURN_IF_ERROR(expression) \
  NIGH_RETURN_IF_ERROR(NIGH_CONCAT(nigh_status_, __COUNTER__), expression)

// Unwraps a StatusOr, or returns its error:
//
//   ASSIGN_OR_RETURN(const Node node, reader.Visit(link));
#define ASSIGN_OR_RETURN(target, expression)                            \
  NIGH_ASSIGN_OR_RETURN(NIGH_CONCAT(nigh_result_, __COUNTER__), target, \
                        expression)

// NOLINTBEGIN(bugprone-macro-parentheses): these arguments are declared.
#define NIGH_RETURN_IF_ERROR(status, expression)                         \
  do {                                                                   \
    if (absl::Status status = (expression); !status.ok()) return status; \
  } while (false)

#define NIGH_ASSIGN_OR_RETURN(result, target, expression) \
  auto result = (expression);                             \
  if (!result.ok()) return std::move(result).status();    \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define NIGH_CONCAT(a, b) NIGH_CONCAT_EXPANDED(a, b)
#define NIGH_CONCAT_EXPANDED(a, b) a##b

#endif  // NIGH_BASE_STATUS_MACROS_H_
