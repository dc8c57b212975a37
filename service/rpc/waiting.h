#ifndef NIGH_SERVICE_RPC_WAITING_H_
#define NIGH_SERVICE_RPC_WAITING_H_

// The waits that a call may have before its work: for the log, and for a
// revision. None holds a thread, and a request is checked whole before each.

#include <cstdint>
#include <functional>
#include <string>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "service/rpc/backend.h"

namespace nigh::rpc {

using StatusCallback = absl::AnyInvocable<void(absl::Status)>;

// A request that does not suit its collection may be right, if the collection
// has just been created again in another space. The log gets this long to show
// that, and the request is then judged by what the store has.
inline constexpr absl::Duration kTimeToConfirmSpace = absl::Milliseconds(500);

// See CommandLog::CatchUp. `done` runs as work of that class.
void CatchUp(Backend& backend, absl::Duration timeout, WorkClass work,
             StatusCallback done);

// For a read that is about to wait for its min_revision. Calls `done` with what
// is wrong with the request, or with OK. `check` tests it against a space.
void CheckBeforeWaiting(Backend& backend, const std::string& collection,
                        const std::function<absl::Status(Space)>& check,
                        StatusCallback done);

// Calls `wake` once the store has reached `revision`, or its log has stalled.
// See SnapshotPublisher::Await.
SnapshotPublisher::Ticket AwaitRevision(Store& store, uint64_t revision,
                                        const std::function<void()>& wake);
// Call this on waking. Returns UNAVAILABLE if the store is short of `revision`.
absl::Status CheckReached(const Store& store, uint64_t revision);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_WAITING_H_
