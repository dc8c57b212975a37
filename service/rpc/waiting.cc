#include "service/rpc/waiting.h"

#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "service/rpc/request/spaces.h"

namespace nigh::rpc {

void CatchUp(Backend& backend, absl::Duration timeout, WorkClass work,
             StatusCallback done) {
  ++backend.calls_catching_up;
  backend.store.log().CatchUp(timeout, [&backend, work, done = std::move(done)](
                                           absl::Status status) mutable {
    --backend.calls_catching_up;
    backend.scheduler.Schedule(
        work, [done = std::move(done), status = std::move(status)]() mutable {
          done(std::move(status));
        });
  });
}

void CheckBeforeWaiting(Backend& backend, const std::string& collection,
                        const std::function<absl::Status(Space)>& check,
                        StatusCallback done) {
  const auto check_as_it_is = [&backend, collection, check] {
    const CollectionPtr found =
        backend.store.snapshot()->collections.Find(collection);
    return found ? check(found->tree.space) : CheckInSomeSpace(check);
  };
  if (absl::Status status = check_as_it_is();
      status.ok() || !CheckInSomeSpace(check).ok()) {
    done(std::move(status));
    return;
  }
  CatchUp(backend, kTimeToConfirmSpace, WorkClass::kQuick,
          [check_as_it_is, done = std::move(done)](
              const absl::Status&) mutable { done(check_as_it_is()); });
}

SnapshotPublisher::Ticket AwaitRevision(Store& store, uint64_t revision,
                                        const std::function<void()>& wake) {
  const SnapshotPublisher::Ticket ticket =
      store.publisher().Await(revision, wake);
  if (store.log().is_stalled() && store.publisher().Cancel(ticket)) wake();
  return ticket;
}

absl::Status CheckReached(const Store& store, uint64_t revision) {
  const uint64_t now = store.snapshot()->revision;
  if (now >= revision) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat(
      "this server is at revision ", now, ", short of min_revision ", revision,
      ", and cannot follow its log for now; ask another"));
}

}  // namespace nigh::rpc
