#include "service/collection/writer.h"

#include <future>
#include <utility>

#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "index/query/lookup/expired.h"

namespace nigh {
namespace {

// A group ends here, so that a small write is not held up by many large ones.
constexpr size_t kMaxGroupPoints = 8192;

constexpr absl::Duration kPatience = absl::Milliseconds(1);

}  // namespace

absl::StatusOr<WriteResult> AwaitDone(
    absl::FunctionRef<void(Writer::Done)> begin) {
  std::promise<absl::StatusOr<WriteResult>> promise;
  auto future = promise.get_future();
  begin([promise =
             std::move(promise)](absl::StatusOr<WriteResult> result) mutable {
    promise.set_value(std::move(result));
  });
  return future.get();
}

Writer::Writer(Catalog& catalog, SnapshotPublisher& publisher,
               Checkpointer& checkpointer, Watchers& watchers,
               size_t cache_allowance)
    : catalog_(catalog),
      publisher_(publisher),
      checkpointer_(checkpointer),
      watchers_(watchers),
      cache_allowance_(cache_allowance) {}

void Writer::Submit(std::string collection, PointChanges changes, Done done) {
  Enqueue({std::move(collection), std::move(changes), std::move(done)});
}

absl::StatusOr<WriteResult> Writer::Write(std::string collection,
                                          PointChanges changes) {
  return EnqueueAndWait({std::move(collection), std::move(changes)});
}

absl::StatusOr<WriteResult> Writer::Expire(std::string collection,
                                           absl::Time now) {
  return EnqueueAndWait(
      {std::move(collection), PointChanges(Space::Globe()), nullptr, now});
}

absl::StatusOr<WriteResult> Writer::EnqueueAndWait(Request request) {
  return AwaitDone([&](Done done) {
    request.done = std::move(done);
    Enqueue(std::move(request));
  });
}

void Writer::Enqueue(Request request) {
  const std::lock_guard lock(queue_mutex_);
  queue_.push_back(std::move(request));
  queued_points_ += queue_.back().points();
  if (queue_.size() == expected_ || queued_points_ >= kMaxGroupPoints)
    gathered_.notify_one();
  if (!std::exchange(draining_, true)) thread_.Schedule([this] { Drain(); });
}

absl::StatusOr<WriteResult> Writer::Run(
    absl::FunctionRef<absl::StatusOr<WriteResult>(Transaction&)> change) {
  const std::lock_guard lock(writing_);
  RETURN_IF_ERROR(checkpointer_.Admit());
  Transaction transaction(*publisher_.snapshot(), catalog_, recent_,
                          cache_allowance_);
  ASSIGN_OR_RETURN(const WriteResult receipt, change(transaction));
  RETURN_IF_ERROR(Commit(transaction));
  return receipt;
}

absl::Status Writer::Adopt(Snapshot state) {
  const std::lock_guard lock(writing_);
  RETURN_IF_ERROR(checkpointer_.failure());
  const SnapshotPtr old = publisher_.snapshot();
  std::vector<CollectionChange> changes;
  for (const auto& [name, collection] : old->collections)
    changes.push_back({name, state.revision});
  RETURN_IF_ERROR(checkpointer_.Save(state, [&] {
    state.catalog = catalog_.NewSnapshot();
    publisher_.Publish(std::make_shared<Snapshot>(state));
  }));
  watchers_.Notify(std::move(changes));
  return absl::OkStatus();
}

void Writer::SetJournal(Journal* journal) {
  const std::lock_guard lock(writing_);
  journal_ = journal;
}

size_t Writer::queue_length() const {
  const std::lock_guard lock(queue_mutex_);
  return queue_.size();
}

void Writer::Drain() {
  size_t answered = 0;
  absl::Duration took;
  while (true) {
    std::vector<Request> group = TakeGroup(
        answered, took > 2 * kPatience ? kPatience : absl::ZeroDuration());
    if (group.empty()) return;
    const absl::Time start = absl::Now();
    {
      const std::lock_guard lock(writing_);
      const std::optional<absl::Time> expiry = group[0].expiry;
      if (!expiry || ChooseExpired(group[0], *expiry)) WriteGroup(group);
    }
    took = absl::Now() - start;
    answered = group.size();
    replies_.Schedule([group = std::move(group)]() mutable {
      for (Request& request : group) request.done(std::move(request.result));
    });
  }
}

// Clients that have just been answered tend to write again at once. Where a
// sync is slow, it pays to wait a moment for them. A lone client never waits.
std::vector<Writer::Request> Writer::TakeGroup(size_t answered,
                                               absl::Duration patience) {
  std::unique_lock lock(queue_mutex_);
  expected_ = queue_.size() + answered;
  if (patience > absl::ZeroDuration()) {
    gathered_.wait_for(lock, absl::ToChronoNanoseconds(patience), [this] {
      return queue_.size() >= expected_ || queued_points_ >= kMaxGroupPoints;
    });
  }
  std::vector<Request> group;
  for (size_t points = 0; !queue_.empty() && points < kMaxGroupPoints;) {
    if (!group.empty() && (group[0].expiry || queue_.front().expiry)) break;
    points += queue_.front().points();
    queued_points_ -= queue_.front().points();
    group.push_back(std::move(queue_.front()));
    queue_.pop_front();
  }
  draining_ = !group.empty();
  return group;
}

// Needs writing_. Returns whether there is anything to write.
bool Writer::ChooseExpired(Request& request, absl::Time now) const {
  const auto choose = [&]() -> absl::Status {
    ASSIGN_OR_RETURN(const CollectionPtr collection,
                     publisher_.snapshot()->Find(request.collection));
    request.changes = PointChanges(collection->tree.space);
    ASSIGN_OR_RETURN(request.changes.deletions,
                     FindExpired(collection->tree, now, kMaxGroupPoints));
    return absl::OkStatus();
  };
  if (const absl::Status status = choose(); !status.ok())
    request.result = status;
  return !request.changes.deletions.empty();
}

// Needs writing_.
void Writer::WriteGroup(std::span<Request> group) {
  absl::Status status = checkpointer_.Admit();
  bool is_prepared = true;
  if (status.ok()) {
    Transaction transaction(*publisher_.snapshot(), catalog_, recent_,
                            cache_allowance_);
    status = Prepare(group, transaction);
    is_prepared = status.ok();
    if (is_prepared) status = Commit(transaction);
  }
  if (!is_prepared && group.size() > 1) {
    // A damaged page, perhaps. Only the writes that need it should fail.
    for (Request& request : group) WriteGroup({&request, 1});
    return;
  }
  for (Request& request : group) {
    if (!status.ok()) request.result = status;
    Journal* journal = JournalOf(request);
    if (journal && request.result.ok()) journal->Add(request.changes);
  }
}

absl::Status Writer::Prepare(std::span<Request> group,
                             Transaction& transaction) {
  for (Request& request : group) {
    const Journal* journal = JournalOf(request);
    const absl::Status room = journal ? journal->CheckRoom() : absl::OkStatus();
    request.result =
        room.ok() ? transaction.Write(request.collection, request.changes)
                  : room;
  }
  absl::Status status = transaction.Apply();
  checkpointer_.Investigate(status);
  return status;
}

absl::Status Writer::Commit(Transaction& transaction) {
  if (transaction.empty()) return absl::OkStatus();
  absl::StatusOr<SnapshotPtr> snapshot = transaction.Commit();
  if (!snapshot.ok()) {
    checkpointer_.NoteFailure(snapshot.status());
    return snapshot.status();
  }
  publisher_.Publish(*std::move(snapshot));
  watchers_.Notify(transaction.TakeChanges());
  checkpointer_.NoteLogged(transaction.log_bytes());
  return absl::OkStatus();
}

Journal* Writer::JournalOf(const Request& request) const {
  return journal_ && journal_->collection() == request.collection ? journal_
                                                                  : nullptr;
}

}  // namespace nigh
