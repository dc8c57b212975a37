#include "service/collection/expirer.h"

#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/time/clock.h"
#include "base/pause.h"
#include "index/query/lookup/expired.h"
#include "service/log.h"

namespace nigh {
namespace {

constexpr absl::Duration kInterval = absl::Milliseconds(100);

Expirer::Expire Through(Writer& writer) {
  return [&writer](const Collection& collection, absl::Time now) {
    return writer.Expire(collection.name, now).status();
  };
}

// The collections take turns, so that one with much to delete delays no other.
absl::Status ExpireInTurns(const SnapshotPublisher& publisher,
                           const Expirer::Expire& expire,
                           absl::FunctionRef<absl::Time()> clock,
                           const std::stop_token& stop) {
  absl::Status status;
  absl::flat_hash_set<std::string> failed;
  for (bool is_due = true; is_due && !stop.stop_requested();) {
    is_due = false;
    const absl::Time now = clock();
    const SnapshotPtr snapshot = publisher.snapshot();
    for (const auto& [name, collection] : snapshot->collections) {
      if (!HasExpired(collection->tree, now) || failed.contains(name)) continue;
      is_due = true;
      const absl::Status result = expire(*collection, now);
      if (result.ok() || absl::IsNotFound(result)) continue;
      failed.insert(name);
      status.Update(result);
    }
  }
  return status;
}

}  // namespace

absl::Status ExpirePoints(const SnapshotPublisher& publisher, Writer& writer,
                          absl::Time now) {
  return ExpireInTurns(publisher, Through(writer), [now] { return now; }, {});
}

Expirer::Expirer(const SnapshotPublisher& publisher, Writer& writer)
    : Expirer(publisher, Through(writer), absl::Now) {}

Expirer::Expirer(const SnapshotPublisher& publisher, Expire expire,
                 std::function<absl::Time()> clock) {
  // The thread meets any failure again, and reports it.
  ExpireInTurns(publisher, expire, [now = clock()] { return now; }, {})
      .IgnoreError();
  thread_ =
      std::jthread([&publisher, expire = std::move(expire),
                    clock = std::move(clock)](const std::stop_token& stop) {
        bool was_ok = true;
        while (Pause(kInterval, stop)) {
          const absl::Status status =
              ExpireInTurns(publisher, expire, clock, stop);
          if (std::exchange(was_ok, status.ok()) && !status.ok())
            Log(LogLevel::kError, "expired points cannot be deleted",
                {{"cause", status.ToString()}});
        }
      });
}

}  // namespace nigh
