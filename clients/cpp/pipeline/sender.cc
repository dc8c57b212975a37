#include "clients/cpp/pipeline/sender.h"

#include <google/protobuf/arena.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/support/sync_stream.h>

#include <chrono>
#include <cstddef>
#include <future>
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
constexpr std::chrono::milliseconds kMaxWaitForWriter(200);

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

// One stream, with all that its writer needs.
struct Link {
  std::shared_ptr<CallQueue> queue;
  ServerPtr server;
  std::stop_source drained;
  grpc::ClientContext context;
  std::unique_ptr<Stream> stream;
  std::promise<void> writer_done;
};

void WriteCalls(Link& link, absl::Time retire_time) {
  const std::stop_token drained = link.drained.get_token();
  for (;;) {
    const std::string message = link.queue->TakeMessage(drained, retire_time);
    if (message.empty()) break;
    const grpc::Slice slice(message);
    if (!link.stream->Write(grpc::ByteBuffer(&slice, 1))) break;
  }
  link.writer_done.set_value();
}

// Runs one stream to its end. The result is OK if the client ended it.
Failure RunStream(const std::shared_ptr<Link>& link, absl::Time retire_time) {
  link->stream.reset(StreamFactory::Create(
      &link->server->channel(),
      {kMethod, grpc::internal::RpcMethod::BIDI_STREAMING}, &link->context));
  const std::future<void> writer_done = link->writer_done.get_future();
  std::thread writer([link, retire_time] { WriteCalls(*link, retire_time); });
  ReadReplies(*link->stream, *link->queue);
  // Not even cancelling ends a write that waits on a full socket. Such a writer
  // is left to end when its server reads again, or its connection breaks.
  if (writer_done.wait_for(kMaxWaitForWriter) == std::future_status::ready) {
    writer.join();
  } else {
    writer.detach();
  }
  absl::Status status = FromGrpc(link->stream->Finish());
  if (link->drained.stop_requested()) return {};
  status.Update(absl::UnavailableError("the server ended the pipeline"));
  return {status, WasRejected(link->context)};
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

void SendCalls(const std::shared_ptr<CallQueue>& queue, ServerPool& servers,
               const std::string& token, const std::stop_token& stop) {
  for (int failures = 0;;) {
    const auto link = std::make_shared<Link>();
    link->queue = queue;
    if (!queue->BeginStream(link->drained)) return;
    // The server would keep a half-closed stream open for calls that expired.
    const auto cancel = [&] { link->context.TryCancel(); };
    const std::stop_callback on_drained(link->drained.get_token(), cancel);
    const std::stop_callback on_stop(stop, cancel);
    Failure failure;
    link->server = servers.Choose(absl::InfiniteFuture(), stop);
    if (link->server) {
      const bool has_others = failures < servers.max_retries() &&
                              servers.HasAlternativeTo(*link->server);
      WithHeaders(token, has_others, &link->context);
      // Without that header, the stream would stay on a server that is cut off
      // even when there is a better one.
      const bool is_last_resort =
          !has_others && servers.has_several() && servers.max_retries() > 0;
      failure = RunStream(link, is_last_resort ? absl::Now() + kMaxBackoff
                                               : absl::InfiniteFuture());
      MarkIfFailed(*link->server, queue->retryable_failure());
      MarkIfFailed(*link->server, failure);
    } else {
      failure = ExplainNoConnection(*servers.ChooseAny(), link->context);
    }
    failures = queue->EndStream(failure, servers.max_retries());
    if (failures > 0)
      servers.BackOffBeforeRetry(failures - 1, absl::InfiniteFuture(), stop);
  }
}

}  // namespace nigh::client_internal
