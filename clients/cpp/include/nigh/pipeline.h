#ifndef NIGH_PIPELINE_H_
#define NIGH_PIPELINE_H_

// A pipeline sends many small calls over one stream, which costs far less than
// a gRPC call for each. A lone call is sent at once, and calls that are made
// while a message is being written go together in the next one.
//
//   const auto pipeline = client.OpenPipeline();
//   auto moved = pipeline->UpdatePoints(report);
//   auto found = pipeline->KNearest(query);
//   if (const auto response = found.get(); response.ok()) Show(*response);
//
// A callback is cheaper than a future:
//
//   pipeline->UpdatePoints(report, [](const absl::Status& status, auto&) {
//     if (!status.ok()) std::cerr << status << "\n";
//   });
//
// Order. Writes are made in the order of their calls. A read sees the client's
// writes that have been answered, and may miss those that have not.
//
// Retries. Calls are retried, and fail over, by the rules in nigh/client.h.
// There is one exception. If the server fails a write and makes a later one,
// the first is not retried, because that would change their order.

#include <cstddef>
#include <future>
#include <optional>
#include <utility>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "nigh/v1/collection.pb.h"
#include "nigh/v1/query.pb.h"

namespace nigh {

struct PipelineOptions {
  // The time limit for a call that has none of its own. It includes retries and
  // any wait for room. The default is the client's timeout, or one minute if
  // the client has none.
  std::optional<absl::Duration> timeout;
  // A new call blocks while this many calls, or requests of this many bytes,
  // are waiting for their answers.
  size_t max_calls = 20'000;
  size_t max_bytes = size_t{32} << 20;
};

// Get one from Client::OpenPipeline. It is thread-safe.
class Pipeline {
 public:
  // Receives the result of a call, exactly once. The response is empty unless
  // the status is OK, and it is valid only until the callback returns.
  //
  // Callbacks run on the pipeline's threads, perhaps at the same time, or on
  // the caller's if the call fails at once. A callback may make further calls,
  // which never block. It must not wait for one, or close the pipeline.
  template <typename Response>
  using Callback =
      absl::AnyInvocable<void(const absl::Status&, const Response&)>;
  template <typename Response>
  using Future = std::future<absl::StatusOr<Response>>;
  // If this is unset, PipelineOptions::timeout applies.
  using Timeout = std::optional<absl::Duration>;

  static constexpr absl::Duration kDefaultCloseWait = absl::Seconds(30);

  // Destroying a pipeline closes it.
  virtual ~Pipeline() = default;

  // Refuses new calls, and waits up to `wait` for the outstanding ones. Those
  // that remain fail with CANCELLED, although a write that was sent may still
  // be made. When this returns, the callback of every accepted call has run.
  void Close(absl::Duration wait = kDefaultCloseWait) { Shutdown(wait); }

  // Each call copies its request before it returns.
  void KNearest(const v1::KNearestRequest& request,
                Callback<v1::KNearestResponse> done, Timeout timeout = {}) {
    Start(request, std::move(done), timeout);
  }
  void GetPoints(const v1::GetPointsRequest& request,
                 Callback<v1::GetPointsResponse> done, Timeout timeout = {}) {
    Start(request, std::move(done), timeout);
  }
  void UpsertPoints(const v1::UpsertPointsRequest& request,
                    Callback<v1::UpsertPointsResponse> done,
                    Timeout timeout = {}) {
    Start(request, std::move(done), timeout);
  }
  void UpdatePoints(const v1::UpdatePointsRequest& request,
                    Callback<v1::UpdatePointsResponse> done,
                    Timeout timeout = {}) {
    Start(request, std::move(done), timeout);
  }
  void DeletePoints(const v1::DeletePointsRequest& request,
                    Callback<v1::DeletePointsResponse> done,
                    Timeout timeout = {}) {
    Start(request, std::move(done), timeout);
  }

  Future<v1::KNearestResponse> KNearest(const v1::KNearestRequest& request,
                                        Timeout timeout = {}) {
    return StartFuture<v1::KNearestResponse>(request, timeout);
  }
  Future<v1::GetPointsResponse> GetPoints(const v1::GetPointsRequest& request,
                                          Timeout timeout = {}) {
    return StartFuture<v1::GetPointsResponse>(request, timeout);
  }
  Future<v1::UpsertPointsResponse> UpsertPoints(
      const v1::UpsertPointsRequest& request, Timeout timeout = {}) {
    return StartFuture<v1::UpsertPointsResponse>(request, timeout);
  }
  Future<v1::UpdatePointsResponse> UpdatePoints(
      const v1::UpdatePointsRequest& request, Timeout timeout = {}) {
    return StartFuture<v1::UpdatePointsResponse>(request, timeout);
  }
  Future<v1::DeletePointsResponse> DeletePoints(
      const v1::DeletePointsRequest& request, Timeout timeout = {}) {
    return StartFuture<v1::DeletePointsResponse>(request, timeout);
  }

 private:
  template <typename Response, typename Request>
  Future<Response> StartFuture(const Request& request, Timeout timeout) {
    std::promise<absl::StatusOr<Response>> promise;
    Future<Response> future = promise.get_future();
    Start(
        request,
        [promise = std::move(promise)](const absl::Status& status,
                                       const Response& response) mutable {
          if (status.ok()) {
            promise.set_value(response);
          } else {
            promise.set_value(status);
          }
        },
        timeout);
    return future;
  }

  virtual void Start(const v1::KNearestRequest& request,
                     Callback<v1::KNearestResponse> done, Timeout timeout) = 0;
  virtual void Start(const v1::GetPointsRequest& request,
                     Callback<v1::GetPointsResponse> done, Timeout timeout) = 0;
  virtual void Start(const v1::UpsertPointsRequest& request,
                     Callback<v1::UpsertPointsResponse> done,
                     Timeout timeout) = 0;
  virtual void Start(const v1::UpdatePointsRequest& request,
                     Callback<v1::UpdatePointsResponse> done,
                     Timeout timeout) = 0;
  virtual void Start(const v1::DeletePointsRequest& request,
                     Callback<v1::DeletePointsResponse> done,
                     Timeout timeout) = 0;
  virtual void Shutdown(absl::Duration wait) = 0;
};

}  // namespace nigh

#endif  // NIGH_PIPELINE_H_
