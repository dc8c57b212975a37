#ifndef NIGH_SERVICE_WRITE_COMMAND_LOG_H_
#define NIGH_SERVICE_WRITE_COMMAND_LOG_H_

#include <cstddef>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "nigh/v1/admin.pb.h"
#include "service/rebuild/id_sorter.h"
#include "service/write/command.h"

namespace nigh {

// Puts commands in one order, and hands them to a store's Applier in that
// order. It is the whole boundary between a single server and one of several:
// other servers may be appending to the same log, and each of them then applies
// every command to a store of its own.
//
// Callbacks run on the log's threads or on the caller's, and must be quick.
// Thread-safe.
class CommandLog {
 public:
  struct Metric {
    const char* name;
    const char* help;
    double value;
  };

  virtual ~CommandLog() = default;

  // Begins to apply commands, and returns once the store is fit to be served.
  virtual absl::Status Start(const std::stop_token& stop) = 0;
  // Fails the commands that may be waiting for others, now and later.
  virtual void Close() = 0;

  // Calls `done` once this server has applied the command, or has given up.
  virtual void Append(Command command, OutcomeCallback done) = 0;
  // Returns whether no command that is appended after this one can overtake it.
  virtual bool KeepsInOrder(const Command&) const { return true; }

  // Calls `done` once this server has applied every command that had been
  // acknowledged anywhere. If that takes longer than about `timeout`, or the
  // log is stalled, `done` gets UNAVAILABLE.
  virtual void CatchUp(absl::Duration timeout,
                       absl::AnyInvocable<void(absl::Status)> done) = 0;

  // Returns whether the store may be missing commands, and cannot get them for
  // now. While it is so, the log ends every wait for a revision.
  virtual bool is_stalled() const = 0;

  // Returns how long this server should leave expired points for another one to
  // delete.
  virtual absl::Duration expiry_delay() const = 0;

  // An import's points are too many for a command, so they travel beside it.
  // The server that runs a rebuild claims it, with those points or with null,
  // before it appends the begin_rebuild. It releases the claim at the end, even
  // if ClaimRebuild has failed.
  virtual absl::Status ClaimRebuild(const records::Rebuild& rebuild,
                                    std::unique_ptr<IdSorter> points,
                                    const std::stop_token& stop) = 0;
  virtual void ReleaseRebuild(const std::string& id) = 0;
  // Returns the points of a pending import, to this server's Rebuilder.
  virtual absl::StatusOr<std::unique_ptr<IdSorter>> TakePoints(
      const std::string& id, Space space, const std::stop_token& stop) = 0;
  // Waits for the other working servers to pack the rebuild, so that finishing
  // it holds none of them up.
  virtual absl::Status AwaitPackedElsewhere(const std::string& id,
                                            const std::stop_token& stop) = 0;
  // Returns whether nobody is left to finish a pending rebuild.
  virtual bool IsAbandoned(const std::string& id) = 0;

  // Returns the number of commands that await their outcome.
  virtual size_t backlog() const = 0;
  // These add what an operator should know of the log itself.
  virtual void AddToStatus(v1::GetStatusResponse& /*status*/) const {}
  virtual std::vector<Metric> Metrics() const { return {}; }
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_COMMAND_LOG_H_
