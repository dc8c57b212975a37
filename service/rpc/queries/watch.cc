// The WatchNearest RPC. This file decides when to search again and when to
// send, and WatchedSearch does the search.

#include <atomic>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>

#include "base/mutex.h"
#include "base/status_macros.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/queries/watched_search.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/waiting.h"

namespace nigh::rpc {
namespace {

// The call searches only when the last answer may be out of date and the client
// can take another, so it never has to queue a response.
class WatchCall final : public Call {
 public:
  explicit WatchCall(Backend& backend) : backend_(backend) {}

  absl::Status Receive(absl::string_view bytes) override {
    v1::WatchNearestRequest request;
    RETURN_IF_ERROR(Parse(bytes, request));
    return settings_ ? Continue(request) : Start(request);
  }

  void EndRequests(const absl::Status& status) override {
    if (!status.ok()) Fail(status);
    if (!settings_)
      Fail(
          absl::InvalidArgumentError("the stream has no message; send one with "
                                     "a collection and a location"));
    Update([](State& state) { state.is_paced = false; });
  }

  void Produce(Respond respond) override {
    Update([&](State& state) { state.respond = std::move(respond); });
  }

  void Cancel() override {
    stop_.request_stop();
    Fail(absl::CancelledError());
  }

  ~WatchCall() override {
    if (ticket_) backend_.store.publisher().Cancel(*ticket_);
  }

 private:
  struct State {
    v1::Location location;
    absl::Status failure;
    Respond respond;  // Set while the transport can take a response.
    bool is_paced = false;
    bool is_ready = true;   // A paced client has asked for the next response.
    bool is_stale = false;  // The last answer may be out of date.
    bool is_stepping = false;  // A Step is scheduled or running.
    bool is_heavy = false;     // The search is too long for a quick thread.
  };

  absl::Status Start(v1::WatchNearestRequest& request) {
    ASSIGN_OR_RETURN(search_, WatchedSearch::For(request));
    // The callback runs under the Watchers' lock, which the destructor takes.
    // So it must not own this call, even for a moment.
    const auto wake = [this, &scheduler = backend_.scheduler,
                       weak = weak_from_this()] {
      scheduler.Schedule(WorkClass::kQuick, [this, weak] {
        if (const auto self = weak.lock()) Wake();
      });
    };
    watch_.emplace(backend_.store.watchers(), wake);
    Update([&](State& state) {
      state.location = request.location();
      state.is_paced = request.paced();
      min_revision_ = request.options().min_revision();
    });
    if (min_revision_ > backend_.store.snapshot()->revision) {
      CheckBeforeWaiting(
          backend_, request.collection(),
          [search = *search_](Space space) { return search.Check(space); },
          [this, self = shared_from_this()](const absl::Status& status) {
            if (!status.ok()) Fail(status);
          });
    }
    ticket_ = AwaitRevision(backend_.store, min_revision_, wake);
    settings_ = SettingsOf(request);
    return absl::OkStatus();
  }

  absl::Status Continue(v1::WatchNearestRequest& request) {
    const std::optional<v1::Location> location =
        request.has_location() ? std::optional(request.location())
                               : std::nullopt;
    const bool is_ready = request.ready();
    if (const std::string settings = SettingsOf(request);
        !settings.empty() && settings != settings_) {
      return absl::InvalidArgumentError(
          "a later message differs from the first in more than location and "
          "ready; begin a new watch for other settings");
    }
    Update([&](State& state) {
      if (location) state.location = *location;
      state.is_stale |= location.has_value();
      state.is_ready |= is_ready;
    });
    return absl::OkStatus();
  }

  static std::string SettingsOf(v1::WatchNearestRequest& request) {
    request.clear_location();
    request.clear_ready();
    return request.SerializeAsString();
  }

  // This runs on a quick thread, so it does any step itself.
  void Wake() {
    if (backend_.store.watchers().is_closed()) {
      Fail(absl::UnavailableError("the server is stopping"));
    } else if (const absl::Status reached =
                   min_revision_ == 0
                       ? absl::OkStatus()
                       : CheckReached(backend_.store, min_revision_);
               !reached.ok()) {
      Fail(reached);
    } else if (UpdateAndClaimStep(
                   [](State& state) { state.is_stale = true; })) {
      Step();
    }
  }

  void Fail(const absl::Status& status) {
    Update([&](State& state) { state.failure.Update(status); });
  }

  template <typename Edit>
  void Update(Edit edit) {
    if (UpdateAndClaimStep(edit))
      backend_.scheduler.Schedule(
          WorkClass::kQuick, [this, self = shared_from_this()] { Step(); });
  }

  // Edits the state, and returns whether the caller must now run or schedule
  // Step.
  template <typename Edit>
  bool UpdateAndClaimStep(Edit edit) ABSL_LOCKS_EXCLUDED(mutex_) {
    const MutexLock lock(mutex_);
    edit(state_);
    if (state_.is_stepping || !state_.respond) return false;
    state_.is_stepping =
        !state_.failure.ok() ||
        (state_.is_stale && (state_.is_ready || !state_.is_paced) &&
         (min_revision_ == 0 ||
          backend_.store.snapshot()->revision >= min_revision_));
    return state_.is_stepping;
  }

  // This runs on a quick thread.
  void Step() {
    MutexLock lock(mutex_);
    const bool is_heavy = state_.is_heavy && state_.failure.ok();
    lock.Unlock();
    if (is_heavy) {
      ++backend_.long_watch_searches;
      backend_.scheduler.Schedule(WorkClass::kBackground,
                                  [this, self = shared_from_this()] {
                                    SearchAndRespond();
                                    --backend_.long_watch_searches;
                                  });
    } else {
      SearchAndRespond();
    }
  }

  void SearchAndRespond() {
    MutexLock lock(mutex_);
    state_.is_stale = false;
    const absl::Status failure = state_.failure;
    const v1::Location location = state_.location;
    lock.Unlock();

    absl::StatusOr<std::optional<std::string>> message =
        failure.ok() ? Search(location) : failure;
    Respond respond;
    Update([&](State& state) {
      state.is_stepping = false;
      if (message.ok() && !*message) return;
      state.is_ready = false;
      respond = std::exchange(state.respond, nullptr);
    });
    if (!message.ok()) {
      respond(message.status());
    } else if (std::optional<std::string>& bytes = *message) {
      respond(EncodedResponse{*std::move(bytes), /*is_last=*/false});
    }
  }

  absl::StatusOr<std::optional<std::string>> Search(
      const v1::Location& location) {
    if (!watch_ || !search_) return std::nullopt;
    watch_->BeginSearch();
    const bool was_heavy = search_->is_heavy();
    absl::StatusOr<WatchedSearch::Result> result =
        search_->Run(backend_, location, stop_.get_token());
    if (search_->is_heavy() && !was_heavy) {
      Update([](State& state) { state.is_heavy = state.is_stale = true; });
      return std::nullopt;
    }
    if (was_heavy)
      Update([&](State& state) { state.is_heavy = search_->is_heavy(); });
    RETURN_IF_ERROR(result.status());
    watch_->AwaitChange(std::move(result->region));
    return std::move(result->message);
  }

  Backend& backend_;
  // The first request sets these, before any search can start.
  std::optional<WatchedSearch> search_;
  std::optional<Watchers::Watch> watch_;
  std::optional<std::string> settings_;
  std::optional<SnapshotPublisher::Ticket> ticket_;

  std::stop_source stop_;
  std::atomic<uint64_t> min_revision_ = 0;

  Mutex mutex_;
  State state_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::shared_ptr<Call> NewWatchNearest(Backend& backend) {
  return std::make_shared<WatchCall>(backend);
}

}  // namespace nigh::rpc
