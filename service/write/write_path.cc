#include "service/write/write_path.h"

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/await.h"
#include "base/cancellation.h"
#include "base/status_macros.h"
#include "base/wakeup.h"
#include "service/collection/config.h"
#include "service/log.h"
#include "service/write/expirer.h"

namespace nigh {
namespace {

constexpr absl::Duration kHousekeepingInterval = absl::Milliseconds(100);

// Inserting a few points is quicker than packing a whole collection with them.
// But other writes wait for an insertion, so its size has a fixed bound too.
bool ShouldInsertIncrementally(const PointList& points,
                               uint64_t collection_size) {
  constexpr uint64_t kLargestShare = 8;
  constexpr size_t kMaxPoints = 32'768;
  constexpr size_t kMaxBytes = size_t{16} << 20;
  return points.size() <= collection_size / kLargestShare &&
         points.size() <= kMaxPoints && points.bytes() <= kMaxBytes;
}

// A small update may name large points, all of which the writer must hold.
absl::Status CheckUpdateSize(const Command& command,
                             const SnapshotPublisher& publisher) {
  constexpr uint64_t kMaxBytes = uint64_t{128} << 20;
  if (!command.has_update()) return absl::OkStatus();
  const uint64_t updates = WeightOf(command) - 1;
  if (updates * kMaxPropertiesBytes <= kMaxBytes) return absl::OkStatus();
  const CollectionPtr collection =
      publisher.snapshot()->collections.Find(command.collection());
  if (!collection || collection->tree.empty()) return absl::OkStatus();
  const uint64_t average =
      collection->tree.root.bytes / collection->tree.size();
  if (updates * average <= kMaxBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      "updates has ", updates, " updates, to points of about ", average,
      " bytes; send at most ", kMaxBytes / average, " at a time"));
}

Command NewCommand(const std::string& collection,
                   const std::optional<WriteId>& write_id) {
  Command command;
  command.set_collection(collection);
  if (write_id) *command.mutable_write_id() = *write_id;
  return command;
}

}  // namespace

bool WritePath::Submit(Command command, OutcomeCallback done) {
  if (command.has_write_id()) {
    command.mutable_write_id()->set_seen_revision(
        publisher_.snapshot()->revision);
  }
  const bool keeps_order = log_.KeepsInOrder(command);
  if (!command.has_write() && !command.has_update()) {
    log_.Append(std::move(command), std::move(done));
    return keeps_order;
  }
  if (absl::Status refusal = CheckUpdateSize(command, publisher_);
      !refusal.ok()) {
    done(std::move(refusal));
    return true;
  }
  const std::string collection = command.collection();
  const bool is_admitted = rebuilder_.Admit(
      collection, [this, command = std::move(command),
                   done = std::move(done)](absl::Status admission) mutable {
        admission.ok() ? log_.Append(std::move(command), std::move(done))
                       : done(std::move(admission));
      });
  return is_admitted && keeps_order;
}

Outcome WritePath::Run(Command command) {
  return Await<Outcome>([&](OutcomeCallback done) {
    Submit(std::move(command), std::move(done));
  });
}

Outcome WritePath::Import(const std::string& collection,
                          const std::optional<WriteId>& write_id,
                          std::unique_ptr<IdSorter> points, bool replace,
                          const std::stop_token& stop) {
  RETURN_IF_ERROR(CheckNotCancelled(stop));
  const CollectionPtr old = publisher_.snapshot()->collections.Find(collection);
  const PointList* few = points->unspilled();
  if (!replace && few &&
      ShouldInsertIncrementally(*few, old ? old->tree.size() : 0)) {
    Command command = NewCommand(collection, write_id);
    *command.mutable_write() = NewPointChanges(points->space());
    for (size_t i = 0; i < few->size(); ++i)
      AddUpsert(few->row(i), *command.mutable_write());
    return Run(std::move(command));
  }

  records::Rebuild rebuild;
  rebuild.set_collection(collection);
  rebuild.set_kind(replace ? records::Rebuild::REPLACE
                           : records::Rebuild::IMPORT);
  *rebuild.mutable_config() = ConfigOf(points->space());
  return Rebuild(std::move(rebuild), write_id, std::move(points), stop);
}

Outcome WritePath::Repack(const std::string& collection,
                          const std::optional<WriteId>& write_id,
                          const v1::CollectionConfig& packing,
                          const std::stop_token& stop) {
  records::Rebuild rebuild;
  rebuild.set_collection(collection);
  rebuild.set_kind(records::Rebuild::REPACK);
  *rebuild.mutable_config() = WithPacking({}, packing);
  return Rebuild(std::move(rebuild), write_id, nullptr, stop);
}

Outcome WritePath::Rebuild(records::Rebuild rebuild,
                           const std::optional<WriteId>& write_id,
                           std::unique_ptr<IdSorter> points,
                           const std::stop_token& stop) {
  rebuild.set_id(RandomId());
  const absl::Cleanup release = [&] {
    log_.ReleaseRebuild(rebuild.id());
    // If this fails, housekeeping tries again.
    CancelAbandonedRebuilds().IgnoreError();
  };
  RETURN_IF_ERROR(log_.ClaimRebuild(rebuild, std::move(points), stop));
  RETURN_IF_ERROR(CancelAbandonedRebuilds());

  Command begin = NewCommand(rebuild.collection(), write_id);
  *begin.mutable_begin_rebuild() = rebuild;
  ASSIGN_OR_RETURN(WriteResult begun, Run(std::move(begin)));
  const bool is_repeat = begun.revision() > 0;
  if (is_repeat) return begun;

  RETURN_IF_ERROR(AwaitPacked(rebuild, stop));
  Command finish = NewCommand(rebuild.collection(), write_id);
  finish.set_finish_rebuild(rebuild.id());
  return Run(std::move(finish));
}

// A rebuild that has stopped being pending counts as packed, so that the state
// machine gives the reason when it refuses to finish it.
absl::Status WritePath::AwaitPacked(const records::Rebuild& rebuild,
                                    const std::stop_token& stop) {
  const absl::Status packed = rebuilder_.AwaitPacked(rebuild.id(), stop);
  if (publisher_.snapshot()->IsRebuildPending(rebuild.id())) {
    RETURN_IF_ERROR(health_.NoteDoubt(packed));
    RETURN_IF_ERROR(log_.AwaitPackedElsewhere(rebuild.id(), stop));
  }
  return CheckNotCancelled(stop);
}

absl::Status WritePath::CancelAbandonedRebuilds() {
  for (const auto rebuilds = publisher_.snapshot()->rebuilds;
       const records::Rebuild& rebuild : rebuilds) {
    if (!log_.IsAbandoned(rebuild.id())) continue;
    Command cancel = NewCommand(rebuild.collection(), std::nullopt);
    cancel.set_cancel_rebuild(rebuild.id());
    const absl::Status status = Run(std::move(cancel)).status();
    if (!absl::IsNotFound(status)) RETURN_IF_ERROR(status);
  }
  return absl::OkStatus();
}

void WritePath::StartHousekeeping() {
  // The thread meets any failure of these again, and reports it.
  CancelAbandonedRebuilds().IgnoreError();
  const absl::Time cutoff = absl::Now() - log_.expiry_delay();
  ExpirePoints(publisher_, log_, [cutoff] { return cutoff; }).IgnoreError();
  housekeeping_ =
      std::jthread([this](const std::stop_token& stop) { KeepHouse(stop); });
}

void WritePath::KeepHouse(const std::stop_token& stop) {
  const auto cutoff = [this] { return absl::Now() - log_.expiry_delay(); };
  for (bool was_ok = true; SleepUnlessStopped(kHousekeepingInterval, stop);) {
    absl::Status status = CancelAbandonedRebuilds();
    status.Update(ExpirePoints(publisher_, log_, cutoff, stop));
    if (std::exchange(was_ok, status.ok()) && !status.ok()) {
      Log(LogLevel::kError, "expired points cannot be deleted",
          {{"cause", status.ToString()}});
    }
  }
}

}  // namespace nigh
