#ifndef NIGH_SERVICE_WRITE_EXPIRER_H_
#define NIGH_SERVICE_WRITE_EXPIRER_H_

#include <stop_token>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "service/collection/snapshot_publisher.h"
#include "service/write/command_log.h"

namespace nigh {

// Deletes every point that expires by `time`, by appending commands to the log.
// The collections take turns, so one with much to delete delays no other, and
// one that fails holds up no other. Their commands share syncs.
absl::Status ExpirePoints(const SnapshotPublisher& publisher, CommandLog& log,
                          absl::FunctionRef<absl::Time()> time,
                          const std::stop_token& stop = {});

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_EXPIRER_H_
