#include "service/rpc/collections/writes.h"

#include <google/protobuf/arena.h>

#include <algorithm>
#include <stop_token>
#include <utility>

#include "base/status_macros.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/config.h"
#include "service/rpc/request/point.h"
#include "service/rpc/request/time.h"

namespace nigh::rpc {
namespace {

using google::protobuf::Arena;

absl::StatusOr<Space> SpaceNow(const std::string& collection,
                               const Store& store) {
  ASSIGN_OR_RETURN(const CollectionPtr found,
                   store.snapshot()->Find(collection));
  return found->tree.space;
}

template <typename Request>
absl::StatusOr<std::optional<absl::Time>> ExpiryOf(const Request& request) {
  if (!request.has_ttl()) return std::nullopt;
  return ToExpiry("ttl", request.ttl());
}

absl::Status ReadChanges(const v1::UpsertPointsRequest& request,
                         PointChanges& changes) {
  ASSIGN_OR_RETURN(const std::optional<absl::Time> expiry, ExpiryOf(request));
  std::string record;
  for (int i = 0; i < request.points_size(); ++i) {
    ASSIGN_OR_RETURN(const Vector position,
                     ToRecord(Field("points")[i], request.points(i),
                              changes.space, expiry, record));
    changes.upserts.Add(position, record);
  }
  return absl::OkStatus();
}

absl::Status ReadChanges(const v1::DeletePointsRequest& request,
                         PointChanges& changes) {
  for (int i = 0; i < request.ids_size(); ++i)
    RETURN_IF_ERROR(CheckId(Field("ids")[i], request.ids(i)));
  changes.deletions.assign(request.ids().begin(), request.ids().end());
  return absl::OkStatus();
}

template <typename Response>
absl::StatusOr<Message> Acknowledge(
    const absl::StatusOr<WriteResult>& receipt) {
  if (!receipt.ok()) return receipt.status();
  Response response;
  response.set_revision(receipt->revision);
  if constexpr (std::is_same_v<Response, v1::DeletePointsResponse>) {
    response.set_deleted_count(receipt->count);
  } else if constexpr (std::is_same_v<Response, v1::ImportPointsResponse>) {
    response.set_imported_count(receipt->count);
  }
  return Message{response.SerializeAsString()};
}

template <typename Request, typename Response>
class ChangeCall final : public Call {
 public:
  explicit ChangeCall(Backend& backend) : backend_(backend) {}

  absl::Status Receive(absl::string_view bytes) override {
    absl::Status status = Read(bytes);
    // Another server may just have created the collection, or changed its
    // space.
    if (status.ok() || intent_.collection.empty() ||
        !backend_.writes.is_shared())
      return status;
    doubtful_ = std::string(bytes);
    return backend_.Admit(&Backend::waiters);
  }

  void Produce(Respond respond) override {
    if (doubtful_.empty()) {
      Write(std::move(respond));
      return;
    }
    backend_.waiters.Schedule([this, self = shared_from_this(),
                               respond = std::move(respond)]() mutable {
      absl::Status status =
          backend_.writes.CatchUp(absl::InfiniteDuration(), stop_.get_token());
      if (status.ok()) status = Read(doubtful_);
      status.ok() ? Write(std::move(respond)) : respond(status);
    });
  }

  void Cancel() override { stop_.request_stop(); }

  void Describe(std::vector<LogField>& fields) const override {
    fields.push_back(CollectionField(intent_.collection));
  }

 private:
  absl::Status Read(absl::string_view bytes) {
    Arena arena;
    Request& request = *Arena::CreateMessage<Request>(&arena);
    RETURN_IF_ERROR(ParseRequest(bytes, request));
    ASSIGN_OR_RETURN(
        intent_, ToIntent(request.collection(), request.write_id(), backend_));
    ASSIGN_OR_RETURN(const Space space,
                     SpaceNow(intent_.collection, backend_.store));
    changes_ = PointChanges(space);
    return ReadChanges(request, changes_);
  }

  void Write(Respond respond) {
    backend_.writes.Write(
        intent_, std::move(changes_),
        [respond = std::move(respond)](
            const absl::StatusOr<WriteResult>& receipt) mutable {
          respond(Acknowledge<Response>(receipt));
        });
  }

  Backend& backend_;
  std::stop_source stop_;
  WritePath::Intent intent_;
  PointChanges changes_{Space::Globe()};
  std::string
      doubtful_;  // A request to read again, once the store has caught up.
};

class ImportCall final : public Call {
 public:
  explicit ImportCall(Backend& backend) : backend_(backend) {}

  absl::Status Receive(absl::string_view bytes) override {
    Arena arena;
    auto& request = *Arena::CreateMessage<v1::ImportPointsRequest>(&arena);
    RETURN_IF_ERROR(ParseRequest(bytes, request));
    if (!points_) {
      RETURN_IF_ERROR(backend_.Admit(&Backend::maintenance));
      ASSIGN_OR_RETURN(intent_, ToIntent(request.collection(),
                                         request.write_id(), backend_));
      replace_ = request.replace();
      ASSIGN_OR_RETURN(expiry_, ExpiryOf(request));
      ASSIGN_OR_RETURN(const Space space, LatestSpace());
      points_ = backend_.store.NewImport(space);
    }
    // A point takes more in the sorter than on the wire, until it spills.
    held_bytes_ +=
        PointList::WorkingMemory(request.points_size(), 2 * bytes.size());
    RETURN_IF_ERROR(memory_.Set(
        std::min(held_bytes_, backend_.store.spill_options().memory_bytes)));
    const Field message = Field("messages")[messages_++];
    std::string record;
    for (int i = 0; i < request.points_size(); ++i) {
      ASSIGN_OR_RETURN(const Vector position,
                       ToRecord((message / "points")[i], request.points(i),
                                points_->space(), expiry_, record));
      RETURN_IF_ERROR(points_->Add(position, record));
    }
    return absl::OkStatus();
  }

  void Produce(Respond respond) override {
    if (!points_) {
      respond(
          absl::InvalidArgumentError("the stream has no message; send at least "
                                     "one, which names the collection"));
      return;
    }
    backend_.maintenance.Schedule([this, self = shared_from_this(),
                                   respond = std::move(respond)]() mutable {
      const absl::StatusOr<WriteResult> receipt = backend_.writes.Import(
          intent_, *points_, replace_, stop_.get_token());
      points_.reset();
      memory_.Release();
      respond(Acknowledge<v1::ImportPointsResponse>(receipt));
    });
  }

  void Cancel() override { stop_.request_stop(); }

  void Describe(std::vector<LogField>& fields) const override {
    fields.push_back(CollectionField(intent_.collection));
  }

 private:
  // Queries need this thread, so a server that is far behind goes by what it
  // has.
  absl::StatusOr<Space> LatestSpace() const {
    const absl::Status caught_up =
        backend_.writes.CatchUp(absl::Seconds(1), stop_.get_token());
    absl::StatusOr<Space> space = SpaceNow(intent_.collection, backend_.store);
    return space.ok() || caught_up.ok() ? space : caught_up;
  }

  Backend& backend_;
  std::stop_source stop_;
  WritePath::Intent intent_;
  bool replace_ = false;
  std::optional<absl::Time> expiry_;
  int64_t messages_ = 0;
  std::unique_ptr<IdSorter> points_;
  size_t held_bytes_ = 0;
  MemoryReservation memory_{&backend_.import_memory};
};

}  // namespace

absl::StatusOr<WritePath::Intent> ToIntent(const std::string& collection,
                                           const std::string& write_id,
                                           const Backend& backend) {
  RETURN_IF_ERROR(CheckName("collection", collection));
  if (write_id.empty()) return WritePath::Intent{collection};
  RETURN_IF_ERROR(CheckId("write_id", write_id));
  if (backend.writes.is_shared())
    return WritePath::Intent{collection, write_id};
  return absl::FailedPreconditionError(
      "write_id is set, but this is a single server, which remembers none; "
      "leave it unset, and "
      "give a client several addresses only if they are of one cluster");
}

absl::StatusOr<v1::CreateCollectionResponse> CreateCollection(
    const v1::CreateCollectionRequest& request, Backend& backend,
    const std::stop_token&) {
  ASSIGN_OR_RETURN(const WritePath::Intent intent,
                   ToIntent(request.collection(), request.write_id(), backend));
  ASSIGN_OR_RETURN(const v1::CollectionConfig config,
                   CompleteConfig(request.config()));
  ASSIGN_OR_RETURN(const CollectionPtr created,
                   backend.writes.Create(intent, config));
  v1::CreateCollectionResponse response;
  *response.mutable_collection() = Describe(*created);
  return response;
}

absl::StatusOr<v1::DeleteCollectionResponse> DeleteCollection(
    const v1::DeleteCollectionRequest& request, Backend& backend,
    const std::stop_token&) {
  ASSIGN_OR_RETURN(const WritePath::Intent intent,
                   ToIntent(request.collection(), request.write_id(), backend));
  ASSIGN_OR_RETURN(const WriteResult receipt, backend.writes.Drop(intent));
  v1::DeleteCollectionResponse response;
  response.set_revision(receipt.revision);
  return response;
}

std::shared_ptr<Call> NewUpsertPoints(Backend& backend) {
  return std::make_shared<
      ChangeCall<v1::UpsertPointsRequest, v1::UpsertPointsResponse>>(backend);
}

std::shared_ptr<Call> NewDeletePoints(Backend& backend) {
  return std::make_shared<
      ChangeCall<v1::DeletePointsRequest, v1::DeletePointsResponse>>(backend);
}

std::shared_ptr<Call> NewImportPoints(Backend& backend) {
  return std::make_shared<ImportCall>(backend);
}

}  // namespace nigh::rpc
