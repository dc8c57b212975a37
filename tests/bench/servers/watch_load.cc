#include "tests/bench/servers/watch_load.h"

#include <deque>
#include <stdexcept>
#include <thread>
#include <utility>

#include "nigh/v1/query.grpc.pb.h"
#include "tests/bench/servers/channel.h"

namespace nigh::bench {
namespace {

class QueuedWatches final : public WatchLoad {
 public:
  QueuedWatches(const std::string& address,
                std::span<const v1::WatchNearestRequest> requests, Take take)
      : stub_(NewChannel(address)), take_(std::move(take)) {
    for (const v1::WatchNearestRequest& request : requests) {
      Stream& stream = streams_.emplace_back();
      stream.number = streams_.size() - 1;
      stream.request = request;
      stream.request.set_paced(true);
      stream.call = stub_.AsyncWatchNearest(&stream.context, &queue_, &stream);
    }
    while (answers_ < streams_.size()) {
      if (!Step()) throw std::runtime_error("a watch failed");
    }
    thread_ = std::thread([this] {
      for (size_t open = streams_.size(); open > 0;) open -= Step() ? 0 : 1;
    });
  }

  ~QueuedWatches() override {
    for (Stream& stream : streams_) stream.context.TryCancel();
    thread_.join();
  }

 private:
  // A stream alternates between writing and reading.
  struct Stream {
    size_t number = 0;
    grpc::ClientContext context;
    std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::WatchNearestRequest,
                                                  v1::WatchNearestResponse>>
        call;
    v1::WatchNearestRequest request;
    v1::WatchNearestResponse response;
    bool is_writing = false;
  };

  // Returns false if a stream has ended.
  bool Step() {
    void* tag = nullptr;
    bool ok = false;
    if (!queue_.Next(&tag, &ok) || !ok) return false;
    Stream& stream = *static_cast<Stream*>(tag);
    stream.is_writing = !stream.is_writing;
    if (!stream.is_writing) {
      stream.call->Read(&stream.response, tag);
      return true;
    }
    if (stream.response.has_location()) {
      ++answers_;
      take_(stream.number, stream.response);
      stream.request.Clear();
      stream.request.set_ready(true);
    }
    stream.call->Write(stream.request, tag);
    return true;
  }

  v1::QueryService::Stub stub_;
  const Take take_;
  grpc::CompletionQueue queue_;
  std::deque<Stream> streams_;
  size_t answers_ = 0;
  std::thread thread_;
};

}  // namespace

std::unique_ptr<WatchLoad> WatchLoad::Start(
    const std::string& address,
    std::span<const v1::WatchNearestRequest> requests, Take take) {
  return std::make_unique<QueuedWatches>(address, requests, std::move(take));
}

}  // namespace nigh::bench
