#include "nigh/client.h"

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <random>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "clients/cpp/server_pool.h"
#include "clients/cpp/session.h"
#include "clients/cpp/watch.h"

namespace nigh {
namespace {

using client_internal::FromGrpc;
using client_internal::kInitialBackoff;
using client_internal::kMaxBackoff;
using client_internal::ServerPool;
using client_internal::WithToken;

using AdminStub = v1::AdminService::Stub;
using CollectionStub = v1::CollectionService::Stub;
using QueryStub = v1::QueryService::Stub;

// The server sets this trailer when it rejects a call without executing any of
// it.
constexpr const char* kPushbackTrailer = "grpc-retry-pushback-ms";

// This header tells a server that the client has others to try, so it should
// reject the call if it is cut off from its cluster.
constexpr const char* kHasOthersHeader = "nigh-has-others";

// Whether a call is safe to send twice. Reads are, and so are writes that have
// a write_id.
enum class Idempotency : uint8_t { kIdempotent, kNotIdempotent };

// One attempt at a call, on one server.
struct Attempt {
  bool was_rejected() const {
    return context.GetServerTrailingMetadata().contains(kPushbackTrailer);
  }

  bool CanRetry(Idempotency idempotency, const absl::Status& failure) const {
    if (has_progressed) return false;
    return was_rejected() || (idempotency == Idempotency::kIdempotent &&
                              absl::IsUnavailable(failure));
  }

  ServerPool::Server& server;
  grpc::ClientContext context;
  // True once the caller has received part of the response or supplied part of
  // the request. Neither can be replayed, so the call cannot be retried.
  bool has_progressed = false;
};

}  // namespace

class Client::Connection {
 public:
  Connection(const std::string& address, ClientOptions options)
      : options_(std::move(options)), servers_(address, options_) {}

  bool is_ready() const { return servers_.any_is_ready(); }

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
    absl::Status ambiguous_failure;
    absl::Status status = CallWithRetries(idempotency, [&](Attempt& attempt) {
      absl::Status outcome =
          FromGrpc((std::get<Stub>(attempt.server.stubs).*method)(
              &attempt.context, sent, &response));
      if ((absl::IsUnavailable(outcome) && !attempt.was_rejected()) ||
          absl::IsDeadlineExceeded(outcome))
        ambiguous_failure = outcome;
      return outcome;
    });
    if constexpr (requires { sent.write_id(); }) {
      // An earlier attempt may have been applied, and a later error must not
      // hide that. The caller can repeat the write with this id.
      if (!status.ok() && !ambiguous_failure.ok() && !sent.write_id().empty())
        return absl::Status(ambiguous_failure.code(),
                            absl::StrCat(ambiguous_failure.message(),
                                         " (write_id ", sent.write_id(), ")"));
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
      const auto stream = (std::get<Stub>(attempt.server.stubs).*method)(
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
    absl::Status outcome =
        CallWithRetries(Idempotency::kNotIdempotent, [&](Attempt& attempt) {
          attempt.has_progressed = true;
          const auto stream = std::get<CollectionStub>(attempt.server.stubs)
                                  .ImportPoints(&attempt.context, &response);
          absl::StatusOr<bool> more = true;
          while (more.value_or(false)) {
            v1::ImportPointsRequest request;
            more = source(request);
            // A write fails once the server has given up, and Finish() says
            // why.
            if (more.ok() && !stream->Write(request)) break;
          }
          if (more.ok()) {
            stream->WritesDone();
          } else {
            attempt.context.TryCancel();
          }
          absl::Status status = more.status();
          status.Update(FromGrpc(stream->Finish()));
          return status;
        });
    if (!outcome.ok()) return outcome;
    session_.RecordRevision(response);
    return response;
  }

  std::unique_ptr<Watch> StartWatch(const v1::WatchNearestRequest& first) {
    const bool is_token_valid = CheckToken().ok();
    auto watch = client_internal::StartWatch(
        servers_, is_token_valid ? options_.token : "", retries(),
        WithSessionFields(first).value_or(first));
    if (!is_token_valid) watch->Cancel(CheckToken());
    return watch;
  }

 private:
  // gRPC aborts the process if a header has an invalid character.
  absl::Status CheckToken() const {
    if (std::ranges::all_of(options_.token, absl::ascii_isgraph))
      return absl::OkStatus();
    return absl::InvalidArgumentError(
        "the token has a space, or a character that is not ASCII");
  }

  template <typename Request>
  std::optional<Request> WithSessionFields(const Request& request) const {
    return servers_.is_cluster() ? session_.WithSessionFields(request)
                                 : std::nullopt;
  }

  // Each extra server adds one retry, unless retries are turned off.
  int retries() const {
    return options_.retries > 0
               ? options_.retries + static_cast<int>(servers_.size()) - 1
               : 0;
  }

  void Prepare(Attempt& attempt, absl::Time deadline, bool is_last) const {
    if (deadline != absl::InfiniteFuture())
      attempt.context.set_deadline(absl::ToChronoTime(deadline));
    WithToken(options_.token, &attempt.context);
    if (!is_last && servers_.size() > 1 && !attempt.server.failed_recently())
      attempt.context.AddMetadata(kHasOthersHeader, "1");
  }

  absl::Status CallWithRetries(Idempotency idempotency,
                               absl::FunctionRef<absl::Status(Attempt&)> call) {
    if (absl::Status status = CheckToken(); !status.ok()) return status;
    const absl::Time deadline = absl::Now() + options_.timeout;
    absl::Duration backoff = kInitialBackoff;
    for (int retries_left = retries();; --retries_left) {
      ServerPool::Server* server = servers_.Choose(deadline);
      // Make the last attempt even without a connection, to get gRPC's
      // description of the failure.
      if (!server && (retries_left == 0 || absl::Now() >= deadline))
        server = &servers_.ChooseAny();
      if (server) {
        Attempt attempt = {*server};
        Prepare(attempt, deadline, /*is_last=*/retries_left == 0);
        absl::Status status = call(attempt);
        if (status.ok()) return status;
        if (attempt.was_rejected() || absl::IsUnavailable(status) ||
            absl::IsDeadlineExceeded(status))
          server->MarkFailed();
        if (retries_left == 0 || !attempt.CanRetry(idempotency, status))
          return status;
      }
      if (retries_left > options_.retries)
        // Fail over without a backoff while some server is still untried.
        continue;
      // The jitter keeps clients from all retrying at once.
      std::random_device random;
      servers_.BackOff(std::min(
          deadline, absl::Now() + backoff * std::uniform_real_distribution(
                                                1.0, 1.5)(random)));
      backoff = std::min(2 * backoff, kMaxBackoff);
    }
  }

  const ClientOptions options_;
  ServerPool servers_;
  client_internal::Session session_;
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
