#include "tests/bench/fleet/nigh_session.h"

#include <grpcpp/generic/generic_stub.h>

#include <algorithm>
#include <deque>
#include <map>

#include "nigh/v1/pipeline.pb.h"
#include "tests/bench/fleet/wire.h"
#include "tests/bench/servers/channel.h"

namespace nigh::bench {
namespace {

using Update = v1::PointUpdate;
using Updates = v1::UpdatePointsRequest;
using Query = v1::KNearestRequest;
using Reply = v1::PipelineReply;

constexpr std::string_view kTimeKey = "time";
constexpr int kTtlSeconds = 3600;
constexpr size_t kMostBytesPerItem = 160;

void WriteLocation(int field, Place place, WireWriter& out) {
  out.Message(field, [&] {
    out.Double(v1::Location::kLatFieldNumber, place.lat);
    out.Double(v1::Location::kLngFieldNumber, place.lng);
  });
}

void WriteTime(uint32_t time, WireWriter& out) {
  out.Message(google::protobuf::Struct::kFieldsFieldNumber, [&] {
    out.String(1, kTimeKey);  // A map's entry has a key and then a value.
    out.Message(2, [&] {
      out.Double(google::protobuf::Value::kNumberValueFieldNumber, time);
    });
  });
}

void WriteUpdates(Call call, std::span<const Position> items, WireWriter& out) {
  const bool stamped = call == Call::kStampedBatch;
  out.String(Updates::kCollectionFieldNumber, kFleetCollection);
  for (const Position& item : items) {
    out.Message(Updates::kUpdatesFieldNumber, [&] {
      out.String(Update::kIdFieldNumber, Fleet::Id(item.vehicle));
      WriteLocation(Update::kLocationFieldNumber, item.place, out);
      if (stamped)
        out.Message(Update::kSetFieldNumber,
                    [&] { WriteTime(item.time, out); });
    });
  }
  if (!stamped) return;
  out.Message(Updates::kTtlFieldNumber, [&] {
    out.Number(google::protobuf::Duration::kSecondsFieldNumber, kTtlSeconds);
  });
  out.String(Updates::kNewerByFieldNumber, kTimeKey);
}

void WriteRequest(Call call, std::span<const Position> items, WireWriter& out) {
  if (!IsQuery(call)) {
    WriteUpdates(call, items, out);
    return;
  }
  out.String(Query::kCollectionFieldNumber, kFleetCollection);
  WriteLocation(Query::kLocationFieldNumber, items[0].place, out);
  out.Number(Query::kKFieldNumber, kNearestVehicles);
  if (call == Call::kPipelinedPoints) return;
  out.Message(Query::kOptionsFieldNumber,
              [&] { out.Number(v1::QueryOptions::kIdsOnlyFieldNumber, 1); });
}

// What unary calls and a pipeline have in common.
class GrpcSession : public Session {
 public:
  GrpcSession(const std::string& address, Call call, size_t batch,
              std::atomic<uint64_t>& revision)
      : call_(call),
        batch_(batch),
        stub_(NewChannel(address)),
        scratch_((batch + 1) * kMostBytesPerItem),
        revision_(revision) {}

 protected:
  template <typename Write>
  grpc::ByteBuffer Encode(Write write) {
    WireWriter out(scratch_.data());
    write(out);
    const grpc::Slice slice(scratch_.data(), out.end() - scratch_.data());
    return {&slice, 1};
  }

  // The result lasts until the next call.
  std::string_view Flatten(const grpc::ByteBuffer& buffer) {
    if (!buffer.TrySingleSlice(&flat_).ok() &&
        !buffer.DumpToSingleSlice(&flat_).ok()) {
      throw std::runtime_error("a reply is missing");
    }
    return {reinterpret_cast<const char*>(flat_.begin()), flat_.size()};
  }

  // Throws unless a query found enough, or each of `items` was updated.
  void CheckResponse(std::string_view response, size_t items) {
    size_t count = 0;
    for (WireReader in(response); in.Next();) {
      if (IsQuery(call_)) {
        if (in.field() == v1::KNearestResponse::kNeighborsFieldNumber) ++count;
      } else if (in.field() == v1::UpdatePointsResponse::kOutcomesFieldNumber) {
        count += std::ranges::count(in.bytes(), v1::UPDATE_OUTCOME_UPDATED);
      } else {
        uint64_t seen = revision_;
        while (seen < in.number() &&
               !revision_.compare_exchange_weak(seen, in.number())) {
        }
      }
    }
    if (count != (IsQuery(call_) ? kNearestVehicles : items))
      throw std::runtime_error("an update was not made, or an answer is short");
  }

  // Returns null at the deadline.
  void* NextEvent(absl::Time deadline, bool& ok) {
    void* tag = nullptr;
    const auto status =
        queue_.AsyncNext(&tag, &ok, absl::ToChronoTime(deadline));
    return status == grpc::CompletionQueue::GOT_EVENT ? tag : nullptr;
  }

  void DrainQueue() {
    queue_.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue_.Next(&tag, &ok);) {
    }
  }

  Call call() const { return call_; }
  size_t batch() const { return batch_; }
  grpc::GenericStub& stub() { return stub_; }
  grpc::CompletionQueue* queue() { return &queue_; }

 private:
  const Call call_;
  const size_t batch_;
  grpc::GenericStub stub_;
  grpc::CompletionQueue queue_;
  std::vector<char> scratch_;
  grpc::Slice flat_;
  std::atomic<uint64_t>& revision_;
};

class UnarySession final : public GrpcSession {
 public:
  using GrpcSession::GrpcSession;

  ~UnarySession() override {
    for (auto& [number, rpc] : rpcs_) rpc.context.TryCancel();
    DrainQueue();
  }

  void Send(std::span<const Position> items) override {
    Rpc& rpc = rpcs_[sent_];
    rpc.number = sent_++;
    const auto reader = stub().PrepareUnaryCall(
        &rpc.context, method_,
        Encode([&](WireWriter& out) { WriteRequest(call(), items, out); }),
        queue());
    reader->StartCall();
    reader->Finish(&rpc.response, &rpc.status, &rpc);
  }

  void Receive(absl::Time deadline, Answered answered) override {
    bool ok = false;
    const auto* rpc = static_cast<Rpc*>(NextEvent(deadline, ok));
    if (rpc == nullptr) return;
    if (!rpc->status.ok())
      throw std::runtime_error(method_ + ": " + rpc->status.error_message());
    CheckResponse(Flatten(rpc->response), batch());
    const size_t number = rpc->number;
    rpcs_.erase(number);
    answered(number, batch());
  }

 private:
  struct Rpc {
    size_t number = 0;
    grpc::ClientContext context;
    grpc::ByteBuffer response;
    grpc::Status status;
  };

  const std::string method_ = IsQuery(call())
                                  ? "/nigh.v1.QueryService/KNearest"
                                  : "/nigh.v1.CollectionService/UpdatePoints";
  std::map<size_t, Rpc> rpcs_;
  size_t sent_ = 0;
};

class PipelineSession final : public GrpcSession {
 public:
  PipelineSession(const std::string& address, Call kind, size_t items,
                  std::atomic<uint64_t>& revision)
      : GrpcSession(address, kind, items, revision),
        stream_(stub().PrepareCall(
            &context_, "/nigh.v1.PipelineService/Pipeline", queue())) {
    stream_->StartCall(this);
    bool ok = false;
    NextEvent(absl::Now() + absl::Minutes(1), ok);
    stream_->Read(&response_, &response_);
  }

  ~PipelineSession() override {
    context_.TryCancel();
    DrainQueue();
  }

  void Send(std::span<const Position> items) override {
    const int field = IsQuery(call())
                          ? v1::PipelineCall::kKNearestFieldNumber
                          : v1::PipelineCall::kUpdatePointsFieldNumber;
    unwritten_.push_back(Encode([&](WireWriter& out) {
      for (const Position& item : items) {
        out.Message(v1::PipelineRequest::kCallsFieldNumber, [&] {
          out.Number(v1::PipelineCall::kTagFieldNumber, next_tag_++);
          out.Message(field, [&] { WriteRequest(call(), {&item, 1}, out); });
        });
      }
    }));
    if (unwritten_.size() == 1) stream_->Write(unwritten_.front(), &unwritten_);
  }

  void Receive(absl::Time deadline, Answered answered) override {
    bool ok = false;
    const void* event = NextEvent(deadline, ok);
    if (event == nullptr) return;
    if (!ok) throw std::runtime_error("the server ended the pipeline");
    if (event == &unwritten_) {
      unwritten_.pop_front();
      if (!unwritten_.empty()) stream_->Write(unwritten_.front(), &unwritten_);
      return;
    }
    for (WireReader replies(Flatten(response_)); replies.Next();)
      answered(CheckReply(replies.bytes()) / batch(), 1);
    stream_->Read(&response_, &response_);
  }

 private:
  // Returns the reply's tag.
  uint64_t CheckReply(std::string_view reply) {
    uint64_t tag = 0;
    std::string_view response;
    for (WireReader in(reply); in.Next();) {
      if (in.field() == Reply::kTagFieldNumber) {
        tag = in.number();
      } else if (in.field() == Reply::kErrorFieldNumber) {
        Reply::Error error;
        error.ParseFromString(std::string(in.bytes()));
        throw std::runtime_error(error.message());
      } else {
        response = in.bytes();
      }
    }
    CheckResponse(response, 1);
    return tag;
  }

  grpc::ClientContext context_;
  const std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  // The first of these is being written.
  std::deque<grpc::ByteBuffer> unwritten_;
  grpc::ByteBuffer response_;
  uint64_t next_tag_ = 0;
};

}  // namespace

std::unique_ptr<Session> NewNighSession(const std::string& address, Call call,
                                        size_t batch,
                                        std::atomic<uint64_t>& revision) {
  if (IsUnary(call) || call == Call::kBatch || call == Call::kStampedBatch)
    return std::make_unique<UnarySession>(address, call, batch, revision);
  return std::make_unique<PipelineSession>(address, call, batch, revision);
}

}  // namespace nigh::bench
