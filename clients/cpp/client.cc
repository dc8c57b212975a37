#include "nigh/client.h"

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/time/clock.h"
#include "clients/cpp/address.h"
#include "clients/cpp/pipeline/start.h"
#include "clients/cpp/server_pool.h"
#include "clients/cpp/session.h"
#include "clients/cpp/watch.h"
#include "clients/cpp/watch_monitor.h"
#include "clients/cpp/write_attempts.h"

namespace nigh {
namespace {

using client_internal::FromGrpc;
using client_internal::Server;
using client_internal::ServerPool;
using client_internal::ServerPtr;
using client_internal::Session;
using client_internal::WithHeaders;
using client_internal::WriteAttempts;

using AdminStub = v1::AdminService::Stub;
using CollectionStub = v1::CollectionService::Stub;
using QueryStub = v1::QueryService::Stub;

// On a cluster, an import keeps this much of what it has sent, so that it can
// start again on another server.
constexpr size_t kMaxReplayBytes = size_t{16} << 20;

// Whether a call is safe to send twice. Reads are, and so are writes that have
// a write_id.
enum class Idempotency : uint8_t { kIdempotent, kNotIdempotent };

// One attempt at a call, on one server.
struct Attempt {
  bool was_rejected() const { return client_internal::WasRejected(context); }

  bool CanRetry(Idempotency idempotency, const absl::Status& failure) const {
    if (has_progressed) return false;
    return was_rejected() || (idempotency == Idempotency::kIdempotent &&
                              absl::IsUnavailable(failure));
  }

  Server& server;
  grpc::ClientContext context;
  // True once the caller has received part of the response, or supplied part of
  // the request that cannot be replayed. The call cannot then be retried.
  bool has_progressed = false;
};

// The requests of one import. On a cluster it gives the first a write_id, and
// keeps them for a retry until they exceed kMaxReplayBytes.
class ImportRequests {
 public:
  using Stream = grpc::ClientWriter<v1::ImportPointsRequest>;

  ImportRequests(Client::ImportSource source, bool is_cluster)
      : source_(source), can_replay_(is_cluster) {}

  bool can_replay() const { return can_replay_; }
  const std::string& write_id() const { return write_id_; }

  // Sends the requests from the start, and returns any error of the source. It
  // stops early if the server has given up, and Finish() then says why.
  absl::Status SendTo(Stream& stream) {
    for (const v1::ImportPointsRequest& request : kept_) {
      if (!stream.Write(request)) return absl::OkStatus();
    }
    while (has_more_) {
      v1::ImportPointsRequest request;
      const absl::StatusOr<bool> more = source_(request);
      if (!more.ok()) return more.status();
      has_more_ = *more;
      if (std::exchange(is_first_, false)) {
        if (can_replay_ && request.write_id().empty())
          request.set_write_id(Session::NewWriteId());
        write_id_ = request.write_id();
      }
      const bool is_open = stream.Write(request);
      if (can_replay_) Keep(std::move(request));
      if (!is_open) break;
    }
    return absl::OkStatus();
  }

 private:
  void Keep(v1::ImportPointsRequest request) {
    kept_bytes_ += request.ByteSizeLong();
    kept_.push_back(std::move(request));
    can_replay_ = kept_bytes_ <= kMaxReplayBytes;
    if (!can_replay_) kept_.clear();
  }

  Client::ImportSource source_;
  bool can_replay_;
  bool is_first_ = true;
  bool has_more_ = true;
  std::string write_id_;
  std::vector<v1::ImportPointsRequest> kept_;
  size_t kept_bytes_ = 0;
};

// A watch that could not be started.
class FailedWatch final : public Client::Watch {
 public:
  explicit FailedWatch(absl::Status failure) : failure_(std::move(failure)) {}

  absl::StatusOr<v1::WatchNearestResponse> Next() override { return failure_; }
  void Move(const v1::Location& /*location*/) override {}
  void Cancel(const absl::Status& /*why*/) override {}

 private:
  const absl::Status failure_;
};

absl::Status CheckSettings(const std::string& address,
                           const ClientOptions& options) {
  // gRPC aborts the process if a header has an invalid character.
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(
        "the token has a space, or a character that is not ASCII");
  }
  return client_internal::CheckAddresses(address);
}

}  // namespace

class Client::Connection {
 public:
  Connection(const std::string& address, ClientOptions options)
      : options_(std::move(options)),
        settings_status_(CheckSettings(address, options_)),
        servers_(address, options_) {}

  bool is_ready() const { return servers_.any_is_connected(); }

  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Unary(
      Idempotency idempotency,
      grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                   Response*),
      const Request& request) {
    const std::optional<Request> with_session = WithSessionFields(request);
    const Request& sent = with_session ? *with_session : request;
    if constexpr (requires { sent.write_id(); }) {
      if (!sent.write_id().empty()) idempotency = Idempotency::kIdempotent;
    }
    Response response;
    WriteAttempts attempts;
    absl::Status status = CallWithRetries(idempotency, [&](Attempt& attempt) {
      const grpc::Status answer = (attempt.server.stub<Stub>().*method)(
          &attempt.context, sent, &response);
      return attempts.Record(attempt.was_rejected(), FromGrpc(answer));
    });
    if constexpr (requires { sent.write_id(); }) {
      if (!status.ok()) return attempts.Explain(status, sent.write_id());
    }
    if (!status.ok()) return status;
    session_.RecordRevision(response);
    return response;
  }

  template <typename Stub, typename Method, typename Request, typename Response>
  absl::Status Stream(Method Stub::* method, const Request& request,
                      Reader<Response> reader) {
    const std::optional<Request> with_session = WithSessionFields(request);
    return CallWithRetries(Idempotency::kIdempotent, [&](Attempt& attempt) {
      const auto stream = (attempt.server.stub<Stub>().*method)(
          &attempt.context, with_session ? *with_session : request);
      absl::Status status;
      Response response;
      while (stream->Read(&response)) {
        // Finish() requires the stream to be drained.
        if (!status.ok()) continue;
        attempt.has_progressed = true;
        status = reader(response);
        if (!status.ok()) attempt.context.TryCancel();
      }
      status.Update(FromGrpc(stream->Finish()));
      return status;
    });
  }

  absl::StatusOr<v1::ImportPointsResponse> Import(ImportSource source) {
    v1::ImportPointsResponse response;
    ImportRequests requests(source, servers_.is_cluster());
    WriteAttempts attempts;
    absl::Status source_status;
    const absl::Status outcome =
        CallWithRetries(Idempotency::kIdempotent, [&](Attempt& attempt) {
          const auto stream =
              attempt.server.stub<CollectionStub>().ImportPoints(
                  &attempt.context, &response);
          source_status = requests.SendTo(*stream);
          attempt.has_progressed =
              !source_status.ok() || !requests.can_replay();
          if (source_status.ok()) {
            stream->WritesDone();
          } else {
            attempt.context.TryCancel();
          }
          const absl::Status status = FromGrpc(stream->Finish());
          return source_status.ok()
                     ? attempts.Record(attempt.was_rejected(), status)
                     : source_status;
        });
    if (!source_status.ok()) return source_status;
    if (!outcome.ok()) return attempts.Explain(outcome, requests.write_id());
    session_.RecordRevision(response);
    return response;
  }

  std::unique_ptr<Watch> StartWatch(const v1::WatchNearestRequest& first) {
    if (!settings_status_.ok())
      return std::make_unique<FailedWatch>(settings_status_);
    return client_internal::StartWatch(
        servers_, watch_monitor_, options_.token,
        WithSessionFields(first).value_or(first));
  }

  std::unique_ptr<Pipeline> StartPipeline(const PipelineOptions& options) {
    return client_internal::StartPipeline(servers_, session_, options_,
                                          settings_status_, options);
  }

 private:
  template <typename Request>
  std::optional<Request> WithSessionFields(const Request& request) const {
    return servers_.is_cluster() ? session_.WithSessionFields(request)
                                 : std::nullopt;
  }

  void Prepare(Attempt& attempt, absl::Time deadline, bool is_last) const {
    if (deadline != absl::InfiniteFuture())
      attempt.context.set_deadline(absl::ToChronoTime(deadline));
    WithHeaders(options_.token,
                !is_last && servers_.HasAlternativeTo(attempt.server),
                &attempt.context);
  }

  absl::Status CallWithRetries(Idempotency idempotency,
                               absl::FunctionRef<absl::Status(Attempt&)> call) {
    if (!settings_status_.ok()) return settings_status_;
    const absl::Time deadline = absl::Now() + options_.timeout;
    for (int retries = 0;; ++retries) {
      ServerPtr server = servers_.Choose(deadline);
      // Choosing may have found more servers.
      const int retries_left = servers_.max_retries() - retries;
      // Make the last attempt even without a connection, to get gRPC's
      // description of the failure.
      if (!server && (retries_left == 0 || absl::Now() >= deadline))
        server = servers_.ChooseAny();
      if (server) {
        Attempt attempt = {*server};
        Prepare(attempt, deadline, /*is_last=*/retries_left == 0);
        absl::Status status = call(attempt);
        if (status.ok()) return status;
        if (attempt.was_rejected() || absl::IsUnavailable(status) ||
            absl::IsDeadlineExceeded(status))
          server->MarkFailed(/*is_refusing=*/attempt.was_rejected() &&
                             absl::IsUnavailable(status));
        if (retries_left == 0 || !attempt.CanRetry(idempotency, status))
          return status;
      }
      servers_.BackOffBeforeRetry(retries, deadline);
    }
  }

  const ClientOptions options_;
  // The constructor cannot fail, so each call returns this if it is an error.
  const absl::Status settings_status_;
  ServerPool servers_;
  client_internal::WatchMonitor watch_monitor_{servers_};
  Session session_;
};

Client::Client(const std::string& address, ClientOptions options)
    : connection_(std::make_unique<Connection>(address, std::move(options))) {}

Client::~Client() = default;

bool Client::connected() const { return connection_->is_ready(); }

absl::StatusOr<v1::CreateCollectionResponse> Client::CreateCollection(
    const v1::CreateCollectionRequest& request) {
  return connection_->Unary(Idempotency::kNotIdempotent,
                            &CollectionStub::CreateCollection, request);
}

absl::StatusOr<v1::GetCollectionResponse> Client::GetCollection(
    const v1::GetCollectionRequest& request) {
  return connection_->Unary(Idempotency::kIdempotent,
                            &CollectionStub::GetCollection, request);
}

absl::StatusOr<v1::ListCollectionsResponse> Client::ListCollections(
    const v1::ListCollectionsRequest& request) {
  return connection_->Unary(Idempotency::kIdempotent,
                            &CollectionStub::ListCollections, request);
}

absl::StatusOr<v1::DeleteCollectionResponse> Client::DeleteCollection(
    const v1::DeleteCollectionRequest& request) {
  return connection_->Unary(Idempotency::kNotIdempotent,
                            &CollectionStub::DeleteCollection, request);
}

absl::StatusOr<v1::UpsertPointsResponse> Client::UpsertPoints(
    const v1::UpsertPointsRequest& request) {
  return connection_->Unary(Idempotency::kNotIdempotent,
                            &CollectionStub::UpsertPoints, request);
}

absl::StatusOr<v1::UpdatePointsResponse> Client::UpdatePoints(
    const v1::UpdatePointsRequest& request) {
  return connection_->Unary(Idempotency::kNotIdempotent,
                            &CollectionStub::UpdatePoints, request);
}

absl::StatusOr<v1::DeletePointsResponse> Client::DeletePoints(
    const v1::DeletePointsRequest& request) {
  return connection_->Unary(Idempotency::kNotIdempotent,
                            &CollectionStub::DeletePoints, request);
}

absl::StatusOr<v1::GetPointsResponse> Client::GetPoints(
    const v1::GetPointsRequest& request) {
  return connection_->Unary(Idempotency::kIdempotent,
                            &CollectionStub::GetPoints, request);
}

absl::StatusOr<v1::ImportPointsResponse> Client::ImportPoints(
    ImportSource source) {
  return connection_->Import(source);
}

absl::Status Client::ExportPoints(const v1::ExportPointsRequest& request,
                                  Reader<v1::ExportPointsResponse> reader) {
  return connection_->Stream(&CollectionStub::ExportPoints, request, reader);
}

absl::StatusOr<v1::NearestResponse> Client::Nearest(
    const v1::NearestRequest& request) {
  return connection_->Unary(Idempotency::kIdempotent, &QueryStub::Nearest,
                            request);
}

absl::StatusOr<v1::KNearestResponse> Client::KNearest(
    const v1::KNearestRequest& request) {
  return connection_->Unary(Idempotency::kIdempotent, &QueryStub::KNearest,
                            request);
}

absl::Status Client::BatchKNearest(const v1::BatchKNearestRequest& request,
                                   Reader<v1::BatchKNearestResponse> reader) {
  return connection_->Stream(&QueryStub::BatchKNearest, request, reader);
}

absl::Status Client::BrowseNearest(const v1::BrowseNearestRequest& request,
                                   Reader<v1::BrowseNearestResponse> reader) {
  return connection_->Stream(&QueryStub::BrowseNearest, request, reader);
}

absl::Status Client::AllNearest(const v1::AllNearestRequest& request,
                                Reader<v1::AllNearestResponse> reader) {
  return connection_->Stream(&QueryStub::AllNearest, request, reader);
}

absl::Status Client::ContinuousNearest(
    const v1::ContinuousNearestRequest& request,
    Reader<v1::ContinuousNearestResponse> reader) {
  return connection_->Stream(&QueryStub::ContinuousNearest, request, reader);
}

absl::Status Client::MultiPointRange(
    const v1::MultiPointRangeRequest& request,
    Reader<v1::MultiPointRangeResponse> reader) {
  return connection_->Stream(&QueryStub::MultiPointRange, request, reader);
}

absl::Status Client::RouteCorridor(const v1::RouteCorridorRequest& request,
                                   Reader<v1::RouteCorridorResponse> reader) {
  return connection_->Stream(&QueryStub::RouteCorridor, request, reader);
}

absl::Status Client::ReverseNearest(const v1::ReverseNearestRequest& request,
                                    Reader<v1::ReverseNearestResponse> reader) {
  return connection_->Stream(&QueryStub::ReverseNearest, request, reader);
}

std::unique_ptr<Client::Watch> Client::WatchNearest(
    const v1::WatchNearestRequest& first) {
  return connection_->StartWatch(first);
}

std::unique_ptr<Pipeline> Client::OpenPipeline(const PipelineOptions& options) {
  return connection_->StartPipeline(options);
}

absl::Status Client::Ping() {
  return connection_
      ->Unary(Idempotency::kIdempotent, &AdminStub::Ping, v1::PingRequest())
      .status();
}

absl::StatusOr<v1::GetStatusResponse> Client::GetStatus(
    const v1::GetStatusRequest& request) {
  return connection_->Unary(Idempotency::kIdempotent, &AdminStub::GetStatus,
                            request);
}

absl::StatusOr<v1::VerifyResponse> Client::Verify(
    const v1::VerifyRequest& request) {
  return connection_->Unary(Idempotency::kIdempotent, &AdminStub::Verify,
                            request);
}

absl::StatusOr<v1::BackupResponse> Client::Backup(
    const v1::BackupRequest& request) {
  return connection_->Unary(Idempotency::kNotIdempotent, &AdminStub::Backup,
                            request);
}

absl::StatusOr<v1::RepackResponse> Client::Repack(
    const v1::RepackRequest& request) {
  return connection_->Unary(Idempotency::kNotIdempotent, &AdminStub::Repack,
                            request);
}

}  // namespace nigh
