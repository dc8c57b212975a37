#include "service/rpc/transport/call_context.h"

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "base/utf8.h"
#include "service/log.h"
#include "service/rpc/request/parsed_size.h"

namespace nigh::rpc {
namespace {

// Whatever it holds, a request this small parses to less than
// MemoryReservation::kUncountedBytes.
constexpr size_t kUncountedRequestBytes = 256;
// A status travels percent-encoded in a header, and clients accept only 8 KiB
// of headers.
constexpr size_t kMaxStatusBytes = 2000;

// A client sends this if it has other servers to try, and would rather do that
// than get stale answers.
constexpr const char* kHasOthersHeader = "nigh-has-others";

}  // namespace

CallContext::CallContext(const Endpoint& endpoint,
                         grpc::CallbackServerContext& context)
    : endpoint_(endpoint),
      context_(context),
      slot_(scheduler(), endpoint.role != Role::kAnyone),
      backend_(endpoint.needs_backend ? endpoint.transport.backend.load()
                                      : nullptr),
      security_version_(endpoint.transport.security.version()),
      admission_(Admit()),
      call_(admission_.ok() ? endpoint.new_call(backend_) : nullptr),
      requests_(backend_ ? &scheduler().call_memory() : nullptr),
      responses_(backend_ ? &scheduler().call_memory() : nullptr) {
  if (call_) call_->set_grant(grant_);
  endpoint.metrics.Begin();
}

CallContext::~CallContext() {
  EndWaitForClient();
  RecordMetrics();
}

absl::Status CallContext::Admit() {
  TransportState& transport = endpoint_.transport;
  if (endpoint_.needs_backend &&
      (backend_ == nullptr || transport.is_draining)) {
    return MarkRetryable(absl::UnavailableError(
        transport.is_draining ? "the server is stopping"
                              : "the server is starting"));
  }
  if (transport.security.has_tokens() && endpoint_.role != Role::kAnyone) {
    ASSIGN_OR_RETURN(grant_, FindGrant());
    RETURN_IF_ERROR(grant_->CheckRole(endpoint_.role));
  }
  if ((grant_ || !transport.security.has_tokens()) &&
      transport.connections.has_strangers())
    transport.connections.Trust(context_.peer());
  RETURN_IF_ERROR(CheckNotStalled());
  // A call that is answered at once holds nothing.
  if (endpoint_.role == Role::kAnyone && !endpoint_.rpc.server_streaming())
    return absl::OkStatus();
  return slot_.Admit();
}

absl::StatusOr<std::shared_ptr<const Grant>> CallContext::FindGrant() const {
  const auto& headers = context_.client_metadata();
  const auto found = headers.find("authorization");
  const grpc::string_ref header = found == headers.end() ? "" : found->second;
  const std::shared_ptr<const Security> security =
      endpoint_.transport.security.Get();
  const std::optional<Tokens>& tokens = security->tokens;
  if (!tokens) return absl::UnauthenticatedError("this server has no tokens");
  return tokens->Find({header.data(), header.size()});
}

absl::Status CallContext::CheckNotStalled() const {
  if (backend_ == nullptr || !backend_->store.log().is_stalled() ||
      !context_.client_metadata().contains(kHasOthersHeader))
    return absl::OkStatus();
  return MarkRetryable(
      absl::UnavailableError("this server cannot follow its log for now"));
}

// A stream may last for days, so a reload must be able to end it.
absl::Status CallContext::CheckGrantStillHolds() const {
  if (!grant_ || endpoint_.transport.security.version() == security_version_)
    return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::shared_ptr<const Grant> now, FindGrant());
  if (now->Covers(*grant_)) return absl::OkStatus();
  return absl::PermissionDeniedError(
      "the token allows less than when this call began; call again");
}

void CallContext::LogRefusal(const absl::Status& status) const {
  TransportState& transport = endpoint_.transport;
  std::vector<LogField> fields = {{"method", endpoint_.rpc.name()},
                                  {"peer", context_.peer()},
                                  {"cause", status.message()}};
  if (grant_) fields.emplace_back("token", grant_->name);
  (grant_ ? transport.known_token_log : transport.unknown_token_log)
      .Write(LogLevel::kWarning, "refused a call", std::move(fields));
}

absl::StatusOr<std::optional<WorkClass>> CallContext::ClassOf(
    const grpc::ByteBuffer& request, bool is_first) const {
  // An import's messages may have to wait for a disk, whatever their size.
  const bool is_import =
      endpoint_.rpc.client_streaming() && !endpoint_.rpc.server_streaming();
  const std::optional<WorkClass> work =
      is_import ? WorkClass::kHeavy
                : Scheduler::ClassOfRequest(request.Length());
  if (!work) return work;
  if (endpoint_.role == Role::kAnyone) {
    return absl::InvalidArgumentError(
        absl::StrCat("the request has ", request.Length(),
                     " bytes; this call takes next to none"));
  }
  if (is_first) RETURN_IF_ERROR(scheduler().Admit(*work));
  return work;
}

absl::Status CallContext::Deliver(const grpc::ByteBuffer& request) {
  RETURN_IF_ERROR(CheckGrantStillHolds());
  if (endpoint_.rpc.client_streaming() && endpoint_.rpc.server_streaming()) {
    // Earlier requests may have been acted on, so this is not marked retryable.
    if (const absl::Status stalled = CheckNotStalled(); !stalled.ok())
      return absl::UnavailableError(stalled.message());
  }
  grpc::Slice slice;
  if (!request.TrySingleSlice(&slice).ok() &&
      !request.DumpToSingleSlice(&slice).ok()) {
    return absl::InvalidArgumentError(
        "the request is missing, or cannot be decompressed");
  }
  const absl::string_view bytes(reinterpret_cast<const char*>(slice.begin()),
                                slice.size());
  if (bytes.size() > kUncountedRequestBytes)
    RETURN_IF_ERROR(
        requests_.GrowTo(ParsedSize(*endpoint_.rpc.input_type(), bytes)));
  return call_->Receive(bytes);
}

absl::Status CallContext::ToByteBuffer(EncodedResponse& response,
                                       grpc::ByteBuffer& buffer) {
  if (endpoint_.rpc.server_streaming()) RETURN_IF_ERROR(CheckGrantStillHolds());
  // The reservation never shrinks, so that newer calls cannot take the memory
  // of a stream that is under way.
  const absl::Status reserved = responses_.GrowTo(response.bytes.capacity());
  if (!response.reports_writes) RETURN_IF_ERROR(reserved);
  auto* owned = new std::string(std::move(response.bytes));
  const grpc::Slice slice(
      owned->data(), owned->size(),
      [](void* string) { delete static_cast<std::string*>(string); }, owned);
  grpc::ByteBuffer(&slice, 1).Swap(&buffer);
  return absl::OkStatus();
}

void CallContext::StopClock() {
  if (start_ != absl::InfiniteFuture())
    busy_ += absl::Now() - std::exchange(start_, absl::InfiniteFuture());
}

void CallContext::BeginWaitForClient() {
  awaits_client_ = true;
  endpoint_.transport.stall_detector.StartWaiting(*this);
}

void CallContext::EndWaitForClient() {
  if (awaits_client_.exchange(false))
    endpoint_.transport.stall_detector.StopWaiting(*this);
}

// gRPC runs the reactions to a cancellation on its own threads, so they do not
// run under the detector's lock.
void CallContext::OnStalled() {
  Log(LogLevel::kWarning, "cut off a stalled client",
      {{"method", endpoint_.rpc.name()}, {"peer", context_.peer()}});
  context_.TryCancel();
}

void CallContext::NoteCancelled() {
  was_cancelled_ = true;
  if (call_) call_->Cancel();
}

grpc::Status CallContext::SetFinalStatus(const absl::Status& status) {
  StopClock();
  code_ = status.code();
  if (status.ok()) return grpc::Status::OK;
  if (absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status))
    LogRefusal(status);
  // This tells clients that even a write is safe to send again.
  if (IsRetryable(status))
    context_.AddTrailingMetadata("grpc-retry-pushback-ms", "100");
  return {static_cast<grpc::StatusCode>(status.code()),
          Excerpt(status.message(), kMaxStatusBytes)};
}

void CallContext::RecordMetrics() {
  if (was_cancelled_) {
    // The client's deadline comes a little before the server's copy of it.
    const bool is_due = absl::FromChrono(context_.deadline()) <
                        absl::Now() + absl::Milliseconds(20);
    code_ = is_due ? absl::StatusCode::kDeadlineExceeded
                   : absl::StatusCode::kCancelled;
  }
  endpoint_.metrics.End(code_, busy_);
  if (busy_ < endpoint_.transport.options.slow_call || !call_) return;
  std::vector<LogField> fields = {{"method", endpoint_.rpc.name()},
                                  {"seconds", absl::ToDoubleSeconds(busy_)},
                                  {"code", absl::StatusCodeToString(code_)},
                                  {"peer", context_.peer()}};
  call_->Describe(fields);
  Log(LogLevel::kWarning, "slow call", fields);
}

}  // namespace nigh::rpc
