#include "clients/cpp/pipeline/sender.h"

#include <google/protobuf/arena.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/support/sync_stream.h>

#include <cstddef>
#include <memory>
#include <thread>
#include <vector>

#include "absl/time/clock.h"
#include "clients/cpp/server.h"
#include "nigh/v1/pipeline.pb.h"

namespace nigh::client_internal {
namespace {

// The generated stub would take only messages, and the requests are bytes.
using Stream = grpc::ClientReaderWriter<grpc::ByteBuffer, v1::PipelineResponse>;
using StreamFactory =
    grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer,
                                              v1::PipelineResponse>;

constexpr const char* kMethod = "/nigh.v1.PipelineService/Pipeline";
// Most responses are parsed within this block, with no allocation.
constexpr size_t kArenaBytes = size_t{1} << 20;

void ReadReplies(Stream& stream, CallQueue& queue) {
  std::vector<char> block(kArenaBytes);
  for (;;) {
    google::protobuf::Arena arena(block.data(), block.size());
    auto* const response =
        google::protobuf::Arena::CreateMessage<v1::PipelineResponse>(&arena);
    if (!stream.Read(response)) break;
    queue.Deliver(*response);
  }
  queue.MarkBroken();
}

// Runs one stream to its end. The result is OK if the client ended it.
Failure RunStream(CallQueue& queue, Server& server,
                  grpc::ClientContext& context, absl::Time retire_time) {
  const std::unique_ptr<Stream> stream(StreamFactory::Create(
      &server.channel(), {kMethod, grpc::internal::RpcMethod::BIDI_STREAMING},
      &context));
  std::thread reader([&] { ReadReplies(*stream, queue); });
  for (;;) {
    const std::string message = queue.TakeMessage(retire_time);
    if (message.empty()) break;
    const grpc::Slice slice(message);
    if (!stream->Write(grpc::ByteBuffer(&slice, 1))) break;
  }
  const bool is_drained = queue.AwaitReplies();
  reader.join();
  absl::Status status = FromGrpc(stream->Finish());
  if (is_drained) return {};
  status.Update(absl::UnavailableError("the server ended the pipeline"));
  return {status, WasRejected(context)};
}

// Returns gRPC's description of why there is no connection to `server`.
Failure ExplainNoConnection(Server& server, grpc::ClientContext& context) {
  context.set_deadline(absl::ToChronoTime(absl::Now() + kMaxBackoff));
  v1::PingResponse response;
  const grpc::Status status =
      server.stub<v1::AdminService::Stub>().Ping(&context, {}, &response);
  if (status.ok()) return {};
  return {absl::UnavailableError(status.error_message()),
          /*was_rejected=*/true};
}

void MarkIfFailed(Server& server, const Failure& failure) {
  const bool is_unavailable = absl::IsUnavailable(failure.status);
  if (failure.was_rejected || is_unavailable)
    server.MarkFailed(/*is_refusing=*/failure.was_rejected && is_unavailable);
}

}  // namespace

void SendCalls(CallQueue& queue, ServerPool& servers, const std::string& token,
               const std::stop_token& stop) {
  for (int failures = 0;;) {
    const std::stop_source drained;
    if (!queue.BeginStream(drained)) return;
    grpc::ClientContext context;
    // The server would keep a half-closed stream open for calls that expired.
    const auto cancel = [&] { context.TryCancel(); };
    const std::stop_callback on_drained(drained.get_token(), cancel);
    const std::stop_callback on_stop(stop, cancel);
    Failure failure;
    if (const ServerPtr server = servers.Choose(absl::InfiniteFuture(), stop)) {
      const bool has_others =
          failures < servers.max_retries() && servers.HasAlternativeTo(*server);
      WithHeaders(token, has_others, &context);
      // Without that header, the stream would stay on a server that is cut off
      // even when there is a better one.
      const bool is_last_resort =
          !has_others && servers.has_several() && servers.max_retries() > 0;
      failure = RunStream(
          queue, *server, context,
          is_last_resort ? absl::Now() + kMaxBackoff : absl::InfiniteFuture());
      MarkIfFailed(*server, queue.retryable_failure());
      MarkIfFailed(*server, failure);
    } else {
      failure = ExplainNoConnection(*servers.ChooseAny(), context);
    }
    failures = queue.EndStream(failure, servers.max_retries());
    if (failures > 0)
      servers.BackOffBeforeRetry(failures - 1, absl::InfiniteFuture(), stop);
  }
}

}  // namespace nigh::client_internal
