#include "service/rpc/collections/writes.h"

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "base/status_macros.h"
#include "nigh/v1/collection.pb.h"
#include "service/rpc/command_call.h"
#include "service/rpc/request/config.h"
#include "service/rpc/request/point.h"
#include "service/rpc/request/time.h"

namespace nigh::rpc {
namespace {

struct CreateCollection {
  using Request = v1::CreateCollectionRequest;

  static absl::StatusOr<Command> ToCommand(const Request& request) {
    ASSIGN_OR_RETURN(const v1::CollectionConfig config,
                     CompleteConfig(request.config()));
    return CreateCommand(request.collection(), config);
  }

  static v1::CreateCollectionResponse ToResponse(const WriteResult& result) {
    v1::CreateCollectionResponse response;
    *response.mutable_collection() = CollectionIn(result);
    return response;
  }
};

struct DeleteCollection {
  using Request = v1::DeleteCollectionRequest;

  static absl::StatusOr<Command> ToCommand(const Request& request) {
    return DropCommand(request.collection());
  }

  static v1::DeleteCollectionResponse ToResponse(const WriteResult& result) {
    v1::DeleteCollectionResponse response;
    response.set_revision(result.revision());
    return response;
  }
};

struct UpsertPoints {
  using Request = v1::UpsertPointsRequest;

  static absl::StatusOr<Command> ToCommand(const Request& request,
                                           Space space) {
    ASSIGN_OR_RETURN(const std::optional<absl::Time> expiry, ExpiryOf(request));
    PointChanges changes = NewPointChanges(space);
    std::string record;
    for (int i = 0; i < request.points_size(); ++i) {
      ASSIGN_OR_RETURN(const Vector position,
                       ToRecord(FieldPath("points")[i], request.points(i),
                                space, expiry, record));
      AddUpsert(position, record, changes);
    }
    return WriteCommand(request.collection(), std::move(changes));
  }

  static v1::UpsertPointsResponse ToResponse(const WriteResult& result) {
    v1::UpsertPointsResponse response;
    response.set_revision(result.revision());
    return response;
  }
};

struct DeletePoints {
  using Request = v1::DeletePointsRequest;

  static absl::StatusOr<Command> ToCommand(const Request& request,
                                           Space space) {
    PointChanges changes = NewPointChanges(space);
    for (int i = 0; i < request.ids_size(); ++i) {
      RETURN_IF_ERROR(CheckId(FieldPath("ids")[i], request.ids(i)));
      AddDeletion(request.ids(i), changes);
    }
    return WriteCommand(request.collection(), std::move(changes));
  }

  static v1::DeletePointsResponse ToResponse(const WriteResult& result) {
    v1::DeletePointsResponse response;
    response.set_revision(result.revision());
    response.set_deleted_count(result.count());
    return response;
  }
};

}  // namespace

std::shared_ptr<Call> NewCreateCollection(Backend& backend) {
  return std::make_shared<CommandCall<CreateCollection>>(backend);
}

std::shared_ptr<Call> NewDeleteCollection(Backend& backend) {
  return std::make_shared<CommandCall<DeleteCollection>>(backend);
}

std::shared_ptr<Call> NewUpsertPoints(Backend& backend) {
  return std::make_shared<CommandCall<UpsertPoints>>(backend);
}

std::shared_ptr<Call> NewDeletePoints(Backend& backend) {
  return std::make_shared<CommandCall<DeletePoints>>(backend);
}

v1::Collection CollectionIn(const WriteResult& result) {
  v1::Collection collection = result.collection();
  collection.set_revision(result.revision());
  return collection;
}

}  // namespace nigh::rpc
