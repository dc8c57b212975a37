#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/await.h"
#include "base/status_macros.h"
#include "nigh/v1/collection.pb.h"
#include "service/rpc/collections/writes.h"
#include "service/rpc/command_call.h"
#include "service/rpc/request/point.h"
#include "service/rpc/request/time.h"

namespace nigh::rpc {
namespace {

// Gathers the stream's points in a sorter, and makes them one write at its end.
// Its messages are received as heavy work, and so may wait for a disk.
class ImportCall final : public Call {
 public:
  explicit ImportCall(Backend& backend) : backend_(backend) {}

  absl::Status Receive(absl::string_view bytes) override {
    google::protobuf::Arena arena;
    auto& request =
        *google::protobuf::Arena::CreateMessage<v1::ImportPointsRequest>(
            &arena);
    RETURN_IF_ERROR(Parse(bytes, request));
    if (messages_ == 0) RETURN_IF_ERROR(Begin(request));
    if (write_id_) {
      for (const v1::Point& point : request.points())
        AddToFingerprint(point, *write_id_);
    }
    if (!first_attempt_) RETURN_IF_ERROR(Gather(request, bytes.size()));
    ++messages_;
    return absl::OkStatus();
  }

  void Produce(Respond respond) override {
    if (messages_ == 0) {
      respond(
          absl::InvalidArgumentError("the stream has no message; send at least "
                                     "one, which names the collection"));
    } else if (first_attempt_ && write_id_) {
      respond(ToMessage(first_attempt_->AnswerTo(*write_id_)));
    } else {
      backend_.scheduler.Schedule(
          WorkClass::kMaintenance, [this, self = shared_from_this(),
                                    respond = std::move(respond)]() mutable {
            const Outcome outcome = backend_.store.writes().Import(
                collection_, write_id_, std::move(points_), replace_,
                stop_.get_token());
            memory_.Release();
            respond(ToMessage(outcome));
          });
    }
  }

  void Cancel() override { stop_.request_stop(); }

  void Describe(std::vector<LogField>& fields) const override {
    fields.push_back(CollectionField(collection_));
  }

 private:
  static absl::StatusOr<EncodedResponse> ToMessage(const Outcome& outcome) {
    RETURN_IF_ERROR(outcome.status());
    v1::ImportPointsResponse response;
    response.set_revision(outcome->revision());
    response.set_imported_count(outcome->count());
    return EncodedResponse{response.SerializeAsString()};
  }

  absl::Status Begin(const v1::ImportPointsRequest& first) {
    RETURN_IF_ERROR(backend_.scheduler.Admit(WorkClass::kMaintenance));
    RETURN_IF_ERROR(CheckName("collection", first.collection()));
    collection_ = first.collection();
    replace_ = first.replace();
    if (replace_)
      RETURN_IF_ERROR(
          grant().CheckRole(Role::kWrite, "replacing a collection"));
    ASSIGN_OR_RETURN(expiry_, ExpiryOf(first));

    // The fingerprint takes the settings and then each point, so that it does
    // not depend on how the stream is cut into messages.
    v1::ImportPointsRequest settings;
    settings.set_collection(collection_);
    settings.set_replace(replace_);
    settings.set_write_id(first.write_id());
    if (first.has_ttl()) *settings.mutable_ttl() = first.ttl();
    ASSIGN_OR_RETURN(write_id_, ToWriteId(settings));

    RETURN_IF_ERROR(CheckPointsInSomeSpace(first));
    // Queries need this thread, so the wait is short. A server that is far
    // behind the log uses the collection as it has it.
    const auto caught_up = Await<absl::Status>([&](StatusCallback done) {
      backend_.store.log().CatchUp(absl::Seconds(1), std::move(done));
    });
    ASSIGN_OR_RETURN(first_attempt_, FindPastWrite(backend_.store, write_id_));
    if (first_attempt_) return absl::OkStatus();

    const auto collection = backend_.store.snapshot()->Find(collection_);
    if (!collection.ok())
      return caught_up.ok() ? collection.status() : caught_up;
    points_ = std::make_unique<IdSorter>((*collection)->tree.space,
                                         backend_.store.spill_options());
    return absl::OkStatus();
  }

  // Refuses points that no collection could take, before any wait for the log.
  absl::Status CheckPointsInSomeSpace(
      const v1::ImportPointsRequest& first) const {
    const auto check = [&](Space space) {
      return ReadPoints(first, space, [](Coords, absl::string_view) {
        return absl::OkStatus();
      });
    };
    const absl::Status anywhere = CheckInSomeSpace(check);
    const CollectionPtr collection =
        backend_.store.snapshot()->collections.Find(collection_);
    return anywhere.ok() || !collection ? anywhere
                                        : check(collection->tree.space);
  }

  absl::Status Gather(const v1::ImportPointsRequest& request, size_t bytes) {
    // A point takes more space in the sorter than on the wire, until it spills.
    held_bytes_ += PointList::WorkingMemory(request.points_size(), 2 * bytes);
    RETURN_IF_ERROR(memory_.Resize(
        std::min(held_bytes_, backend_.store.spill_options().memory_bytes)));
    return ReadPoints(request, points_->space(),
                      [this](Coords position, absl::string_view record) {
                        return points_->Add(position, record);
                      });
  }

  absl::Status ReadPoints(
      const v1::ImportPointsRequest& request, Space space,
      absl::FunctionRef<absl::Status(Coords, absl::string_view)> take) const {
    const FieldPath message = FieldPath("messages")[messages_];
    std::string record;
    for (int i = 0; i < request.points_size(); ++i) {
      ASSIGN_OR_RETURN(const Vector position,
                       ToRecord((message / "points")[i], request.points(i),
                                space, expiry_, record));
      RETURN_IF_ERROR(take(position, record));
    }
    return absl::OkStatus();
  }

  Backend& backend_;
  std::stop_source stop_;
  int64_t messages_ = 0;

  // The first message sets these.
  std::string collection_;
  bool replace_ = false;
  std::optional<absl::Time> expiry_;
  std::optional<WriteId> write_id_;
  // If the write_id is known, the stream is read only to compare it with that.
  std::optional<PastWrite> first_attempt_;

  std::unique_ptr<IdSorter> points_;
  size_t held_bytes_ = 0;
  MemoryReservation memory_{&backend_.import_memory};
};

}  // namespace

std::shared_ptr<Call> NewImportPoints(Backend& backend) {
  return std::make_shared<ImportCall>(backend);
}

}  // namespace nigh::rpc
