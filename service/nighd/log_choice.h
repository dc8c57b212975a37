#ifndef NIGH_SERVICE_NIGHD_LOG_CHOICE_H_
#define NIGH_SERVICE_NIGHD_LOG_CHOICE_H_

// The one place that decides whether the server is alone or in a cluster.

#include <functional>
#include <memory>
#include <stop_token>

#include "absl/status/statusor.h"
#include "service/nighd/flags.h"

namespace nigh {

using LogFactory = std::function<absl::StatusOr<std::unique_ptr<CommandLog>>(
    Store&, rpc::Transport&, const std::stop_token&)>;

// Returns a function that opens the log which the flags ask for, and adds what
// that log needs to `transport`.
absl::StatusOr<LogFactory> ChooseLog(const Flags& flags,

                                     rpc::TransportOptions& transport);

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_LOG_CHOICE_H_
