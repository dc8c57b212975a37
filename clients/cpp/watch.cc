#include "clients/cpp/watch.h"

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "absl/base/thread_annotations.h"
#include "absl/time/clock.h"
#include "base/mutex.h"

namespace nigh::client_internal {
namespace {

// One WatchNearest call. It is paced: the server sends a response only after
// Next has asked for it, so stale ones never pile up in gRPC's buffers.
class SingleServerWatch final : public Client::Watch {
 public:
  SingleServerWatch(ServerPtr server, const std::string& token, bool has_others,
                    v1::WatchNearestRequest first)
      : server_(std::move(server)),
        stream_(server_->stub<v1::QueryService::Stub>().WatchNearest(
            WithHeaders(token, has_others, &context_))) {
    first.set_paced(true);
    Send(first);
  }

  ~SingleServerWatch() override {
    context_.TryCancel();
    Finish();
  }

  absl::StatusOr<v1::WatchNearestResponse> Next() override {
    v1::WatchNearestRequest ready;
    ready.set_ready(true);
    if (std::exchange(has_started_, true)) Send(ready);
    v1::WatchNearestResponse response;
    if (!is_finished() && stream_->Read(&response)) return response;
    Finish();
    const MutexLock lock(status_mutex_);
    return status_;
  }

  void Move(const v1::Location& location) override {
    v1::WatchNearestRequest request;
    *request.mutable_location() = location;
    Send(request);
  }

  void Cancel(const absl::Status& why) override {
    RecordStatus(why);
    context_.TryCancel();
  }

  bool IsStale() override { return server_->IsCutOff(); }

 private:
  // Next reads the flag without the lock, which a blocked Write may hold. That
  // is safe because only Next and the destructor set it.
  bool is_finished() const ABSL_NO_THREAD_SAFETY_ANALYSIS {
    return is_finished_;
  }

  void Send(const v1::WatchNearestRequest& request) {
    const MutexLock lock(write_mutex_);
    // A write fails only if the call has ended, and Next then reports why.
    if (!is_finished_) stream_->Write(request);
  }

  void Finish() {
    const MutexLock lock(write_mutex_);
    if (std::exchange(is_finished_, true)) return;
    for (v1::WatchNearestResponse unread; stream_->Read(&unread);) {
    }
    RecordStatus(FromGrpc(stream_->Finish()));
    RecordStatus(absl::UnavailableError("the server ended the watch"));
  }

  void RecordStatus(const absl::Status& status) {
    const MutexLock lock(status_mutex_);
    status_.Update(status);
  }

  const ServerPtr server_;
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::ClientReaderWriter<v1::WatchNearestRequest,
                                                 v1::WatchNearestResponse>>
      stream_;
  bool has_started_ = false;
  // gRPC allows one Write at a time, and none after Finish.
  Mutex write_mutex_;
  bool is_finished_ ABSL_GUARDED_BY(write_mutex_) = false;
  // Cancel takes only this mutex, so it can interrupt a blocked Write.
  Mutex status_mutex_;
  absl::Status status_ ABSL_GUARDED_BY(status_mutex_);
};

// Starts a new SingleServerWatch whenever the current one's server is
// unavailable.
class FailoverWatch final : public Client::Watch {
 public:
  FailoverWatch(ServerPool& servers, WatchMonitor& monitor, std::string token,
                v1::WatchNearestRequest first)
      : servers_(servers),
        monitor_(monitor),
        token_(std::move(token)),
        request_(std::move(first)) {
    Connect(/*tries=*/0);
  }

  absl::StatusOr<v1::WatchNearestResponse> Next() override {
    for (int tries = 0;; ++tries) {
      absl::StatusOr<v1::WatchNearestResponse> response = current()->Next();
      MutexLock lock(mutex_);
      // The next server must not answer from an older revision.
      if (response.ok())
        request_.mutable_options()->set_min_revision(response->revision());
      if (!absl::IsUnavailable(response.status()) || !cancellation_.ok() ||
          tries >= servers_.max_retries())
        return response;
      lock.Unlock();
      server_->MarkFailed(/*is_refusing=*/true);
      servers_.BackOff(absl::Now() +
                       std::min(tries * kInitialBackoff, kMaxBackoff));
      Connect(tries + 1);
    }
  }

  void Move(const v1::Location& location) override {
    MutexLock lock(mutex_);
    *request_.mutable_location() = location;
    const std::shared_ptr<Watch> watch = current_;
    lock.Unlock();
    watch->Move(location);
  }

  void Cancel(const absl::Status& why) override {
    const MutexLock lock(mutex_);
    cancellation_.Update(why);
    current_->Cancel(why);
  }

  bool IsStale() override { return current()->IsStale(); }

 private:
  std::shared_ptr<Watch> current() {
    const MutexLock lock(mutex_);
    return current_;
  }

  void Connect(int tries) {
    server_ = servers_.Choose(absl::InfiniteFuture());
    if (!server_) server_ = servers_.ChooseAny();
    const bool has_others =
        tries < servers_.max_retries() && servers_.HasAlternativeTo(*server_);
    const MutexLock lock(mutex_);
    current_ = std::make_shared<SingleServerWatch>(server_, token_, has_others,
                                                   request_);
    if (servers_.max_retries() > 0) monitor_.Add(server_, current_);
    if (!cancellation_.ok()) current_->Cancel(cancellation_);
  }

  ServerPool& servers_;
  WatchMonitor& monitor_;
  const std::string token_;
  ServerPtr server_;

  Mutex mutex_;
  // The request that would start the watch again from its present state.
  v1::WatchNearestRequest request_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<Watch> current_ ABSL_GUARDED_BY(mutex_);
  absl::Status cancellation_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<Client::Watch> StartWatch(ServerPool& servers,
                                          WatchMonitor& monitor,
                                          const std::string& token,
                                          v1::WatchNearestRequest first) {
  if (servers.is_cluster())
    return std::make_unique<FailoverWatch>(servers, monitor, token,
                                           std::move(first));
  return std::make_unique<SingleServerWatch>(
      servers.ChooseAny(), token, /*has_others=*/false, std::move(first));
}

}  // namespace nigh::client_internal
