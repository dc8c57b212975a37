#include "service/rpc/collections/reads.h"

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/status_macros.h"
#include "index/query/lookup/locate.h"
#include "index/tree/leaf_cursor.h"
#include "service/collection/id_index.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {
namespace {

class ReadyAnswer final : public Answer {
 public:
  explicit ReadyAnswer(std::string bytes) : bytes_(std::move(bytes)) {}

  bool TryAnswerInline() override { return true; }

  absl::StatusOr<StreamState> Next(std::string& message) override {
    message = std::move(bytes_);
    return kDone;
  }

 private:
  std::string bytes_;
};

class PointsAnswer final : public Answer {
 public:
  PointsAnswer(QueryContext& context, TreeReader& reader,
               const v1::GetPointsRequest& request)
      : context_(context), reader_(reader), request_(request) {}

  absl::StatusOr<StreamState> Next(std::string& message) override {
    absl::flat_hash_map<absl::string_view, const PointRef*> points;
    std::vector<absl::string_view> distinct;
    for (const std::string& id : request_.ids()) {
      if (points.try_emplace(id).second) distinct.emplace_back(id);
    }
    ASSIGN_OR_RETURN(const CollectionPtr collection,
                     context_.Find("collection", request_.collection()));
    ASSIGN_OR_RETURN(
        const PointList found,
        FindPositions(*collection, context_.snapshot().tables, distinct));
    ASSIGN_OR_RETURN(const std::vector<PointRef> located,
                     Locate(reader_, found));
    for (size_t i = 0; i < found.size(); ++i) points[found.id(i)] = &located[i];

    ResponseWriter writer = context_.NewWriter(message, reader_);
    for (const std::string& id : request_.ids()) {
      if (const PointRef* point = points[id]) {
        RETURN_IF_ERROR(
            writer.AddPoint(v1::GetPointsResponse::kPointsFieldNumber, *point));
        RETURN_IF_ERROR(CheckUnarySize(message, "ask for fewer ids at a time"));
      }
    }
    return kDone;
  }

 private:
  QueryContext& context_;
  TreeReader& reader_;
  const v1::GetPointsRequest& request_;
};

class ExportAnswer final : public Answer {
 public:
  ExportAnswer(QueryContext& context, TreeReader& reader)
      : context_(context), reader_(reader), leaves_(reader) {}

  WorkClass work_class() const override {
    return HeavyIf(reader_.tree().root.bytes > kFullMessageBytes);
  }

  absl::StatusOr<StreamState> Next(std::string& message) override {
    ResponseWriter writer = context_.NewWriter(message, reader_);
    for (; !writer.is_full(); ++next_.index) {
      if (next_.index == leaf_size_) {
        ASSIGN_OR_RETURN(const std::optional<Leaf> leaf, leaves_.Next());
        if (!leaf) return kDone;
        next_ = reader_.point(*leaf, 0);
        leaf_size_ = leaf->size();
      }
      RETURN_IF_ERROR(
          writer.AddPoint(v1::ExportPointsResponse::kPointsFieldNumber, next_));
    }
    return kMore;
  }

 private:
  QueryContext& context_;
  TreeReader& reader_;
  LeafCursor leaves_;
  PointRef next_;
  int leaf_size_ = 0;
};

}  // namespace

AnswerOr BeginGetCollection(const v1::GetCollectionRequest& request,
                            QueryContext& context) {
  ASSIGN_OR_RETURN(const CollectionPtr collection,
                   context.Find("collection", request.collection()));
  v1::GetCollectionResponse response;
  *response.mutable_collection() = Describe(*collection);
  return std::make_unique<ReadyAnswer>(response.SerializeAsString());
}

AnswerOr BeginListCollections(const v1::ListCollectionsRequest&,
                              QueryContext& context) {
  v1::ListCollectionsResponse response;
  for (const CollectionPtr& collection : context.snapshot().collections.All()) {
    if (context.grant().Allows(collection->name))
      *response.add_collections() = Describe(*collection);
  }
  std::string bytes = response.SerializeAsString();
  RETURN_IF_ERROR(
      CheckUnarySize(bytes, "ask for each with GetCollection, or delete some"));
  return std::make_unique<ReadyAnswer>(std::move(bytes));
}

absl::Status CheckRequest(const v1::GetPointsRequest& request, Space) {
  const FieldPath ids = "ids";
  RETURN_IF_ERROR(ids.CheckCount(request.ids_size(), kMaxGetIds, "ids"));
  for (int i = 0; i < request.ids_size(); ++i)
    RETURN_IF_ERROR(CheckId(ids[i], request.ids(i)));
  return absl::OkStatus();
}

AnswerOr BeginGetPoints(const v1::GetPointsRequest& request,
                        QueryContext& context) {
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  RETURN_IF_ERROR(CheckRequest(request, reader->tree().space));
  return std::make_unique<PointsAnswer>(context, *reader, request);
}

AnswerOr BeginExportPoints(const v1::ExportPointsRequest& request,
                           QueryContext& context) {
  ASSIGN_OR_RETURN(
      TreeReader * reader,
      context.Open("collection", request.collection(), AccessPattern::kScans));
  return std::make_unique<ExportAnswer>(context, *reader);
}

}  // namespace nigh::rpc
