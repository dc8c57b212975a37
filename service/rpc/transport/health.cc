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

class Health::Inquiry final : public Call {
 public:
  Inquiry(Health& health, bool is_watch)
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
    std::unique_lock lock(health_.mutex_);
    respond_ = std::move(respond);
    health_.waiting_.insert(this);
    Answer(std::move(lock));
  }

  void Cancel() override {
    std::unique_lock lock(health_.mutex_);
    is_cancelled_ = true;
    Answer(std::move(lock));
  }

  // Responds if it is waiting, and there is news.
  void Answer(std::unique_lock<std::mutex> lock) {
    auto state =
        health_.is_serving_ && (health_.is_extra_healthy_ || !asks_for_extra_)
            ? HealthCheckResponse::SERVING
            : HealthCheckResponse::NOT_SERVING;
    if (!is_known_) state = HealthCheckResponse::SERVICE_UNKNOWN;
    if (!respond_ || (state == told_ && !is_cancelled_ && !health_.is_closed_))
      return;
    const bool is_news = std::exchange(told_, state) != state && !is_cancelled_;
    Respond respond = std::exchange(respond_, nullptr);
    health_.waiting_.erase(this);
    lock.unlock();
    if (!is_news) {
      respond(absl::UnavailableError("the server is stopping"));
      return;
    }
    HealthCheckResponse response;
    response.set_status(state);
    respond(Message{response.SerializeAsString(), /*is_last=*/!is_watch_});
  }

 private:
  Health& health_;
  const bool is_watch_;
  bool is_known_ = false;
  bool asks_for_extra_ = false;
  // Guarded by the health's mutex.
  Respond respond_;
  std::optional<HealthCheckResponse::ServingStatus> told_;
  bool is_cancelled_ = false;
};

std::shared_ptr<Call> Health::NewCheck() {
  return std::make_shared<Inquiry>(*this, /*is_watch=*/false);
}

std::shared_ptr<Call> Health::NewWatch() {
  return std::make_shared<Inquiry>(*this, /*is_watch=*/true);
}

void Health::Set(bool is_serving) {
  std::unique_lock lock(mutex_);
  is_serving_ = is_serving;
  Tell(std::move(lock));
}

void Health::SetExtra(bool is_healthy) {
  std::unique_lock lock(mutex_);
  if (std::exchange(is_extra_healthy_, is_healthy) != is_healthy)
    Tell(std::move(lock));
}

void Health::Close() {
  std::unique_lock lock(mutex_);
  is_closed_ = true;
  Tell(std::move(lock));
}

void Health::Tell(std::unique_lock<std::mutex> lock) {
  std::vector<std::shared_ptr<Inquiry>> inquiries;
  inquiries.reserve(waiting_.size());
  for (Inquiry* inquiry : waiting_)
    inquiries.emplace_back(inquiry->shared_from_this(), inquiry);
  lock.unlock();
  for (const auto& inquiry : inquiries)
    inquiry->Answer(std::unique_lock(mutex_));
}

}  // namespace nigh::rpc
