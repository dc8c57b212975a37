#include "service/write/expirer.h"

#include <deque>
#include <future>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/status_macros.h"
#include "index/query/lookup/expired.h"

namespace nigh {
namespace {

// This bounds the memory of the commands that await their outcome.
constexpr size_t kMaxWeightInFlight = kFullBatchWeight;
constexpr size_t kMaxPointsPerCommand = kFullBatchWeight / 4;

absl::StatusOr<Command> ExpireCommand(const Collection& collection,
                                      absl::Time cutoff) {
  ASSIGN_OR_RETURN(const std::vector<std::string> ids,
                   FindExpired(collection.tree, cutoff, kMaxPointsPerCommand));
  Command command;
  command.set_collection(collection.name);
  records::Expiry& expiry = *command.mutable_expire();
  expiry.set_cutoff(absl::ToUnixMicros(cutoff));
  expiry.set_chosen_at(collection.revision);
  *expiry.mutable_ids() = NewPointChanges(collection.tree.space);
  for (const std::string& id : ids) AddDeletion(id, *expiry.mutable_ids());
  return command;
}

// Sends commands without waiting for each, and notes which collections fail.
class ExpirySender {
 public:
  explicit ExpirySender(CommandLog& log) : log_(log) {}

  const absl::Status& status() const { return status_; }
  bool HasFailed(const std::string& collection) const {
    return failed_.contains(collection);
  }

  void Send(const Collection& collection, absl::Time cutoff) {
    absl::StatusOr<Command> command = ExpireCommand(collection, cutoff);
    if (!command.ok()) {
      Note(collection.name, command.status());
      return;
    }
    std::promise<absl::Status> promise;
    in_flight_.push_back(
        {collection.name, WeightOf(*command), promise.get_future()});
    weight_ += in_flight_.back().weight;
    log_.Append(*std::move(command),
                [promise = std::move(promise)](const Outcome& outcome) mutable {
                  promise.set_value(outcome.status());
                });
    AwaitWeight(kMaxWeightInFlight);
  }

  // Waits until at most this much is in flight.
  void AwaitWeight(size_t most) {
    for (; weight_ > most; in_flight_.pop_front()) {
      InFlight& oldest = in_flight_.front();
      Note(oldest.collection, oldest.status.get());
      weight_ -= oldest.weight;
    }
  }

 private:
  struct InFlight {
    std::string collection;
    size_t weight;
    std::future<absl::Status> status;
  };

  void Note(const std::string& collection, const absl::Status& status) {
    // These two mean that the collection has been dropped meanwhile.
    if (status.ok() || absl::IsNotFound(status) || absl::IsAborted(status))
      return;
    failed_.insert(collection);
    status_.Update(status);
  }

  CommandLog& log_;
  std::deque<InFlight> in_flight_;
  size_t weight_ = 0;
  absl::flat_hash_set<std::string> failed_;
  absl::Status status_;
};

}  // namespace

absl::Status ExpirePoints(const SnapshotPublisher& publisher, CommandLog& log,
                          absl::FunctionRef<absl::Time()> time,
                          const std::stop_token& stop) {
  ExpirySender sender(log);
  for (bool was_due = true; was_due && !stop.stop_requested();) {
    was_due = false;
    const absl::Time cutoff = time();
    for (CollectionPtr& collection :
         publisher.snapshot()->collections.WithPointsExpiredBy(cutoff)) {
      if (sender.HasFailed(collection->name)) continue;
      was_due = true;
      sender.Send(*std::exchange(collection, nullptr), cutoff);
    }
    sender.AwaitWeight(0);
  }
  return sender.status();
}

}  // namespace nigh
