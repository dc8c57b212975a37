#include "service/rpc/transport/health.h"

#include <google/protobuf/descriptor.h>

#include <optional>
#include <utility>
#include <vector>

#include "base/status_macros.h"
#include "grpc/health/v1/health.pb.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {

using grpc::health::v1::HealthCheckResponse;

class Health::HealthCall final : public Call {
 public:
  HealthCall(Health& health, bool is_watch)
      : health_(health), is_watch_(is_watch) {}

  absl::Status Receive(absl::string_view bytes) override {
    grpc::health::v1::HealthCheckRequest request;
    RETURN_IF_ERROR(ParseRequest(bytes, request));
    const std::string& name = request.service();
    asks_for_extra_ = !name.empty() && name == health_.extra_service_;
    is_known_ =
        name.empty() || asks_for_extra_ ||
        (name.starts_with("nigh.v1.") &&
         google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
             name) != nullptr);
    if (is_known_ || is_watch_) return absl::OkStatus();
    return absl::NotFoundError(
        "there is no such service; leave it unset to ask about the server");
  }

  void Produce(Respond respond) override {
    MutexLock lock(health_.mutex_);
    respond_ = std::move(respond);
    health_.waiting_.insert(this);
    Reply reply = TakeReply();
    lock.Unlock();
    Send(std::move(reply));
  }

  void Cancel() override {
    MutexLock lock(health_.mutex_);
    is_cancelled_ = true;
    Reply reply = TakeReply();
    lock.Unlock();
    Send(std::move(reply));
  }

  void OnHealthChanged() ABSL_LOCKS_EXCLUDED(health_.mutex_) {
    MutexLock lock(health_.mutex_);
    Reply reply = TakeReply();
    lock.Unlock();
    Send(std::move(reply));
  }

 private:
  // A reply is chosen under the mutex, and sent outside it.
  struct Reply {
    Respond respond;  // Null if there is nothing to send yet.
    // The new state, or none if the call is to end.
    std::optional<HealthCheckResponse::ServingStatus> state;
    bool is_last = true;
  };

  Reply TakeReply() ABSL_EXCLUSIVE_LOCKS_REQUIRED(health_.mutex_) {
    auto state =
        health_.is_serving_ && (health_.is_extra_healthy_ || !asks_for_extra_)
            ? HealthCheckResponse::SERVING
            : HealthCheckResponse::NOT_SERVING;
    if (!is_known_) state = HealthCheckResponse::SERVICE_UNKNOWN;
    if (!respond_ ||
        (state == last_sent_ && !is_cancelled_ && !health_.is_closed_))
      return {};
    const bool is_news =
        std::exchange(last_sent_, state) != state && !is_cancelled_;
    health_.waiting_.erase(this);
    return {.respond = std::exchange(respond_, nullptr),
            .state = is_news ? std::optional(state) : std::nullopt,
            .is_last = !is_watch_};
  }

  static void Send(Reply reply) {
    if (!reply.respond) return;
    if (!reply.state) {
      reply.respond(absl::UnavailableError("the server is stopping"));
      return;
    }
    HealthCheckResponse response;
    response.set_status(*reply.state);
    reply.respond(EncodedResponse{response.SerializeAsString(), reply.is_last});
  }

  Health& health_;
  const bool is_watch_;
  bool is_known_ = false;
  bool asks_for_extra_ = false;

  Respond respond_ ABSL_GUARDED_BY(health_.mutex_);
  std::optional<HealthCheckResponse::ServingStatus> last_sent_
      ABSL_GUARDED_BY(health_.mutex_);
  bool is_cancelled_ ABSL_GUARDED_BY(health_.mutex_) = false;
};

std::shared_ptr<Call> Health::NewCheck() {
  return std::make_shared<HealthCall>(*this, /*is_watch=*/false);
}

std::shared_ptr<Call> Health::NewWatch() {
  return std::make_shared<HealthCall>(*this, /*is_watch=*/true);
}

void Health::Set(bool is_serving) {
  MutexLock lock(mutex_);
  is_serving_ = is_serving;
  const auto waiting = WaitingCalls();
  lock.Unlock();
  for (const auto& call : waiting) call->OnHealthChanged();
}

void Health::SetExtra(bool is_healthy) {
  MutexLock lock(mutex_);
  if (std::exchange(is_extra_healthy_, is_healthy) == is_healthy) return;
  const auto waiting = WaitingCalls();
  lock.Unlock();
  for (const auto& call : waiting) call->OnHealthChanged();
}

void Health::Close() {
  MutexLock lock(mutex_);
  is_closed_ = true;
  const auto waiting = WaitingCalls();
  lock.Unlock();
  for (const auto& call : waiting) call->OnHealthChanged();
}

// The result keeps the calls alive after the mutex is unlocked.
std::vector<std::shared_ptr<Health::HealthCall>> Health::WaitingCalls() const {
  std::vector<std::shared_ptr<HealthCall>> calls;
  calls.reserve(waiting_.size());
  for (HealthCall* call : waiting_)
    calls.emplace_back(call->shared_from_this(), call);
  return calls;
}

}  // namespace nigh::rpc
