#ifndef NIGH_SERVICE_WRITE_LOCAL_LOG_H_
#define NIGH_SERVICE_WRITE_LOCAL_LOG_H_

#include <cstddef>
#include <deque>
#include <memory>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/mutex.h"
#include "base/thread_pool.h"
#include "service/write/applier.h"
#include "service/write/command_log.h"

namespace nigh {

// The log of a single server, where the order of commands is the order of their
// arrival. Commands that arrive while one batch is being synced form the next
// batch, and share its sync.
class LocalLog : public CommandLog {
 public:
  explicit LocalLog(Applier& applier) : applier_(applier) {}

  absl::Status Start(const std::stop_token& stop) override;
  void Close() override {}
  void Append(Command command, OutcomeCallback done) override;
  void CatchUp(absl::Duration,
               absl::AnyInvocable<void(absl::Status)> done) override {
    done(absl::OkStatus());
  }
  bool is_stalled() const override { return false; }
  absl::Duration expiry_delay() const override { return absl::ZeroDuration(); }

  absl::Status ClaimRebuild(const records::Rebuild& rebuild,
                            std::unique_ptr<IdSorter> points,
                            const std::stop_token& stop) override;
  void ReleaseRebuild(const std::string& id) override;
  absl::StatusOr<std::unique_ptr<IdSorter>> TakePoints(
      const std::string& id, Space space, const std::stop_token& stop) override;
  absl::Status AwaitPackedElsewhere(const std::string&,
                                    const std::stop_token&) override {
    return absl::OkStatus();
  }
  bool IsAbandoned(const std::string& id) override;

  size_t backlog() const override;

 private:
  struct Queued {
    Command command;
    OutcomeCallback done;
    size_t weight;
  };

  void Loop(const std::stop_token& stop) ABSL_LOCKS_EXCLUDED(mutex_);
  void AwaitCommands(size_t just_answered, bool is_sync_slow,
                     const std::stop_token& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::vector<OutcomeCallback> TakeBatch(CommandBatch& batch)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::vector<Outcome> Apply(CommandBatch& batch, const std::stop_token& stop);

  Applier& applier_;

  mutable Mutex mutex_;
  CondVar arrived_;
  std::deque<Queued> queue_ ABSL_GUARDED_BY(mutex_);
  size_t queued_weight_ ABSL_GUARDED_BY(mutex_) = 0;
  // The thread is woken when the queue reaches this length.
  size_t awaited_length_ ABSL_GUARDED_BY(mutex_) = 1;
  // The claimed rebuilds, with the points that the Rebuilder has yet to take.
  absl::flat_hash_map<std::string, std::unique_ptr<IdSorter>> claims_
      ABSL_GUARDED_BY(mutex_);

  ThreadPool replies_{1};  // The next batch need not wait for callbacks.
  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_LOCAL_LOG_H_
