#include "clients/cpp/pipeline/start.h"

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "clients/cpp/pipeline/call.h"
#include "clients/cpp/pipeline/call_queue.h"
#include "clients/cpp/pipeline/sender.h"
#include "nigh/v1/pipeline.pb.h"

namespace nigh::client_internal {
namespace {

constexpr absl::Duration kDefaultTimeout = absl::Minutes(1);
// A message over the server's 32 MiB would fail every call on its stream. This
// leaves room for what surrounds a request.
constexpr size_t kMaxRequestBytes = (size_t{32} << 20) - 32;

// Makes write ids from a random prefix and a count, because drawing a random id
// would cost more than the rest of a call. It is thread-safe.
class WriteIdSequence {
 public:
  using Id = std::array<char, 32>;

  WriteIdSequence() {
    Session::NewWriteId().copy(first_.data(), first_.size());
  }

  Id Next() {
    Id id = first_;
    uint64_t count = count_++;
    for (size_t i = id.size() - kCountDigits; i < id.size(); ++i, count >>= 4)
      id[i] = "0123456789abcdef"[count & 15];
    return id;
  }

 private:
  static constexpr size_t kCountDigits = 12;

  Id first_ = {};
  std::atomic<uint64_t> count_ = 0;
};

class QueuedPipeline final : public Pipeline {
 public:
  QueuedPipeline(ServerPool& servers, Session& session,
                 const ClientOptions& client_options,
                 absl::Status settings_status, const PipelineOptions& options)
      : session_(session),
        is_cluster_(servers.is_cluster()),
        settings_status_(std::move(settings_status)),
        timeout_(options.timeout.value_or(client_options.timeout ==
                                                  absl::InfiniteDuration()
                                              ? kDefaultTimeout
                                              : client_options.timeout)),
        queue_(std::make_shared<CallQueue>(session, options)),
        timer_([this] { queue_->ExpireCalls(); }),
        sender_([this, &servers,
                 token = client_options.token](const std::stop_token& stop) {
          SendCalls(queue_, servers, token, stop);
        }) {}

  // Closing throws only if a callback does, or a thread cannot be joined.
  // NOLINTNEXTLINE(bugprone-exception-escape)
  ~QueuedPipeline() override { Shutdown(kDefaultCloseWait); }

 private:
  void Start(const v1::KNearestRequest& request,
             Callback<v1::KNearestResponse> done, Timeout timeout) override {
    Add(v1::PipelineCall::kKNearest, request, std::move(done), timeout);
  }
  void Start(const v1::GetPointsRequest& request,
             Callback<v1::GetPointsResponse> done, Timeout timeout) override {
    Add(v1::PipelineCall::kGetPoints, request, std::move(done), timeout);
  }
  void Start(const v1::UpsertPointsRequest& request,
             Callback<v1::UpsertPointsResponse> done,
             Timeout timeout) override {
    Add(v1::PipelineCall::kUpsertPoints, request, std::move(done), timeout);
  }
  void Start(const v1::UpdatePointsRequest& request,
             Callback<v1::UpdatePointsResponse> done,
             Timeout timeout) override {
    Add(v1::PipelineCall::kUpdatePoints, request, std::move(done), timeout);
  }
  void Start(const v1::DeletePointsRequest& request,
             Callback<v1::DeletePointsResponse> done,
             Timeout timeout) override {
    Add(v1::PipelineCall::kDeletePoints, request, std::move(done), timeout);
  }

  void Shutdown(absl::Duration wait) override {
    queue_->Close(absl::Now() + wait);
    std::call_once(joined_, [this] {
      sender_.request_stop();
      sender_.join();
      timer_.join();
    });
  }

  template <typename Request, typename Response>
  void Add(int field, const Request& request, Callback<Response> done,
           Timeout timeout) {
    WriteIdSequence::Id id = {};
    PipelinedCall::SessionFields fields;
    if (is_cluster_) {
      if constexpr (requires { request.write_id(); }) {
        id = write_ids_.Next();
        fields.write_id = {id.data(), id.size()};
      } else {
        fields.min_revision = session_.revision();
      }
    }
    const absl::Duration limit = timeout.value_or(timeout_);
    PipelinedCall call(
        field, request, fields,
        PipelinedCall::Callback(std::in_place_type<Callback<Response>>,
                                std::move(done)),
        absl::Now() + limit);
    if (absl::Status status = Check(call, limit); !status.ok()) {
      call.RecordFailure(/*was_rejected=*/true, std::move(status));
      call.Fail();
      return;
    }
    queue_->Add(std::move(call));
  }

  absl::Status Check(const PipelinedCall& call, absl::Duration limit) const {
    if (call.size() > kMaxRequestBytes) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "the request has ", call.size(), " bytes, but the limit is 32 MiB"));
    }
    if (limit <= absl::ZeroDuration())
      return absl::DeadlineExceededError("the call was given no time");
    return settings_status_;
  }

  Session& session_;
  const bool is_cluster_;
  const absl::Status settings_status_;
  const absl::Duration timeout_;
  WriteIdSequence write_ids_;
  // A thread that is blocked in a write may outlive the pipeline.
  const std::shared_ptr<CallQueue> queue_;
  std::once_flag joined_;
  // Deadlines have their own thread, because the sender may be blocked.
  std::thread timer_;
  std::jthread sender_;
};

}  // namespace

std::unique_ptr<Pipeline> StartPipeline(ServerPool& servers, Session& session,
                                        const ClientOptions& client_options,
                                        const absl::Status& settings_status,
                                        const PipelineOptions& options) {
  return std::make_unique<QueuedPipeline>(servers, session, client_options,
                                          settings_status, options);
}

}  // namespace nigh::client_internal
