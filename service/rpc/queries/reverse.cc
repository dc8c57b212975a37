#include <array>
#include <utility>

#include "base/status_macros.h"
#include "index/query/baselines/reverse/clusters/cluster_search.h"
#include "index/query/baselines/reverse/grid/grid_search.h"
#include "index/query/lookup/locate.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/reverse/reverse_nearest.h"
#include "index/query/reverse/rivals.h"
#include "service/collection/id_index.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/choice.h"
#include "service/rpc/request/filter.h"
#include "service/rpc/request/spaces.h"
#include "service/rpc/response/ranking.h"

namespace nigh::rpc {
namespace {

// Says which baseline index an algorithm searches, if any, and how.
struct ReverseMethod {
  std::optional<BaselineIndexes::Kind> index;
  GridAlgorithm on_grid = {};
};

constexpr auto kReverseAlgorithms =
    std::to_array<Choice<v1::ReverseAlgorithm, ReverseMethod>>({
        {v1::REVERSE_ALGORITHM_BISECTOR, {}},
        {v1::REVERSE_ALGORITHM_CLUSTER_TREE, {BaselineIndexes::kClusters}},
        {v1::REVERSE_ALGORITHM_GRID_WAVEFRONT,
         {BaselineIndexes::kGrid, GridAlgorithm::kWavefront}},
        {v1::REVERSE_ALGORITHM_GRID_EXPANSION,
         {BaselineIndexes::kGrid, GridAlgorithm::kExpansion}},
        {v1::REVERSE_ALGORITHM_GRID_BISECTOR,
         {BaselineIndexes::kGrid, GridAlgorithm::kBisector}},
        {v1::REVERSE_ALGORITHM_GRID_REGIONS,
         {BaselineIndexes::kGrid, GridAlgorithm::kRegions}},
    });

struct ReverseQuery {
  Vector target;  // Empty if the request gives an id.
  int k = 0;
  ReverseMethod method;
  absl::string_view algorithm_name;
  double confidence = GridOptions::kDefaultConfidence;
  FilterPtr rival_filter;

  // These come from the store.
  CollectionPtr collection;
  TreeReader* rivals = nullptr;  // Null if the points are their own rivals.
};

class ReverseAnswer final : public Answer {
 public:
  ReverseAnswer(QueryContext& context, TreeReader& reader,
                const v1::ReverseNearestRequest& request, ReverseQuery query)
      : context_(context),
        reader_(reader),
        request_(request),
        query_(std::move(query)) {}

  WorkClass work_class() const override {
    const auto& index = query_.method.index;
    if (!index) return WorkClass::kQuick;
    // Even an index that is built may prove damaged, and need building again.
    return query_.collection->baselines->Find(*index, reader_.options().filter)
               ? WorkClass::kHeavy
               : WorkClass::kMaintenance;
  }

  absl::StatusOr<StreamState> Next(std::string& message) override {
    if (sent_ == 0) RETURN_IF_ERROR(Search());
    ResponseWriter writer = context_.NewWriter(message, reader_);
    for (; sent_ < ranked_.size() && !writer.is_full(); ++sent_) {
      ReadLeavesAhead(std::span(ranked_).subspan(sent_), reader_);
      RETURN_IF_ERROR(
          writer.AddNeighbor(v1::ReverseNearestResponse::kNeighborsFieldNumber,
                             ranked_[sent_].point, ranked_[sent_].distance));
    }
    return sent_ < ranked_.size() ? kMore : kDone;
  }

 private:
  using NeighborsOr = absl::StatusOr<std::vector<Neighbor>>;

  absl::Status Search() {
    if (request_.has_id()) RETURN_IF_ERROR(LocateTarget());
    ASSIGN_OR_RETURN(const std::vector<Neighbor> found, Find());
    // A slow client must not keep the baseline indexes alive.
    query_.collection.reset();
    return Rank(found, reader_, ranked_);
  }

  NeighborsOr Find() {
    const Coords target = query_.target;
    if (query_.rivals)
      return ReverseAgainstRivals(reader_, *query_.rivals, target, query_.k,
                                  self_);
    const std::optional<BaselineIndexes::Kind> index = query_.method.index;
    if (!index || reader_.tree().empty())
      return ReverseNearest(reader_, target, query_.k, self_);
    if (reader_.is_filtered()) {  // An index needs at least one point.
      NearestSearch search(reader_, {});
      ASSIGN_OR_RETURN(const NeighborSpan any, search.Find(target));
      if (any.empty()) return std::vector<Neighbor>();
    }
    return SearchOrRebuild(*index);
  }

  // An index holds nothing that the tree lacks, so a damaged one is built
  // again.
  NeighborsOr SearchOrRebuild(BaselineIndexes::Kind kind) {
    NeighborsOr found = SearchIndex(kind);
    if (!absl::IsDataLoss(found.status())) return found;
    query_.collection->baselines->Set(kind, std::nullopt,
                                      reader_.options().filter);
    return SearchIndex(kind);
  }

  NeighborsOr SearchIndex(BaselineIndexes::Kind kind) {
    // During a long build, a pin would keep every evicted page in memory.
    reader_.Release();
    const absl::StatusOr<FlatFile> file =
        context_.backend().store.baselines().FindOrBuild(
            *query_.collection, kind, reader_.options().filter,
            context_.stop());
    reader_.Refresh();
    RETURN_IF_ERROR(file.status());
    return kind == BaselineIndexes::kGrid
               ? ReverseByGrid(reader_, *file, query_.target, query_.k,
                               {query_.method.on_grid, query_.confidence},
                               self_)
               : ReverseByClusters(reader_, *file, query_.target, query_.k,
                                   self_);
  }

  absl::Status LocateTarget() {
    const absl::string_view id = request_.id();
    TreeReader& reader = query_.rivals ? *query_.rivals : reader_;
    const std::string& name =
        query_.rivals ? request_.rival_collection() : request_.collection();
    ASSIGN_OR_RETURN(const CollectionPtr collection,
                     context_.snapshot().Find(name));
    ASSIGN_OR_RETURN(
        const PointList found,
        FindPositions(*collection, context_.snapshot().tables, {&id, 1}));
    if (found.empty()) {
      return absl::NotFoundError(
          absl::StrCat("id ", Quote(id), " is not in collection ", Quote(name),
                       "; give an id that is, or a location"));
    }
    query_.target = ToVector(found.position(0));
    ReadOptions whole = reader.options();
    whole.filter = nullptr;
    TreeReader unfiltered(reader.tree(), context_.counters(), std::move(whole));
    ASSIGN_OR_RETURN(const std::vector<PointRef> located,
                     Locate(unfiltered, found));
    ASSIGN_OR_RETURN(const Node leaf, unfiltered.Read(located[0].leaf));
    if (!reader.Points(Leaf(leaf)).has(located[0].index)) {
      return absl::NotFoundError(
          absl::StrCat("id ", Quote(id), " does not match ",
                       query_.rivals ? "rival_filter" : "options.filter",
                       "; give an id that does, or a location"));
    }
    if (name == request_.collection()) self_ = located[0];
    return absl::OkStatus();
  }

  QueryContext& context_;
  TreeReader& reader_;
  const v1::ReverseNearestRequest& request_;
  ReverseQuery query_;
  std::optional<PointRef> self_;
  std::vector<RankedNeighbor> ranked_;
  size_t sent_ = 0;
};

absl::StatusOr<double> ToConfidence(double confidence) {
  if (confidence == 0) return GridOptions::kDefaultConfidence;
  if (confidence > 0 && confidence < 1) return confidence;
  return FieldPath("confidence")
      .Invalid("is ", FormatExactly(confidence),
               "; it must be above 0 and below 1, or unset");
}

absl::Status ParseRivals(const v1::ReverseNearestRequest& request,
                         ReverseQuery& query) {
  ASSIGN_OR_RETURN(query.rival_filter,
                   ToFilter("rival_filter", request.rival_filter()));
  const FieldPath field = "rival_collection";
  if (request.rival_collection().empty()) {
    if (!query.rival_filter) return absl::OkStatus();
    return field.Invalid(
        "is unset, and rival_filter is not; name the collection that it "
        "filters");
  }
  if (query.method.index) {
    return absl::FailedPreconditionError(
        absl::StrCat("algorithm ", query.algorithm_name,
                     " holds a collection's points against one another; with "
                     "rival_collection, leave it unset"));
  }
  return CheckName(field, request.rival_collection());
}

absl::StatusOr<ReverseQuery> ParseReverse(
    const v1::ReverseNearestRequest& request, Space space) {
  ReverseQuery query;
  ASSIGN_OR_RETURN(query.k, ToK(request.k()));
  ASSIGN_OR_RETURN(const auto algorithm,
                   ChooseAlgorithm(kReverseAlgorithms, request.algorithm()));
  query.method = algorithm.value;
  query.algorithm_name = algorithm.name();
  ASSIGN_OR_RETURN(query.confidence, ToConfidence(request.confidence()));
  RETURN_IF_ERROR(ParseRivals(request, query));

  if (query.method.index == BaselineIndexes::kGrid && !space.is_plane()) {
    return MarkWrongSpace(absl::FailedPreconditionError(
        absl::StrCat("algorithm ", algorithm.name(),
                     " needs a collection that is Cartesian in 2-D, and ",
                     Quote(request.collection()), " is ", Describe(space),
                     "; leave it unset")));
  }
  if (request.has_location()) {
    ASSIGN_OR_RETURN(query.target,
                     ToPosition("location", request.location(), space));
  } else if (request.has_id()) {
    RETURN_IF_ERROR(CheckId("id", request.id()));
  } else {
    return FieldPath("target").Invalid("is unset; give a location or an id");
  }
  return query;
}

}  // namespace

absl::Status CheckRequest(const v1::ReverseNearestRequest& request,
                          Space space) {
  return ParseReverse(request, space).status();
}

AnswerOr BeginReverseNearest(const v1::ReverseNearestRequest& request,
                             QueryContext& context) {
  ASSIGN_OR_RETURN(const CollectionPtr collection,
                   context.Find("collection", request.collection()));
  const Space space = collection->tree.space;
  ASSIGN_OR_RETURN(ReverseQuery query, ParseReverse(request, space));
  query.collection = collection;

  if (const std::string& name = request.rival_collection(); !name.empty()) {
    const FieldPath field = "rival_collection";
    ASSIGN_OR_RETURN(query.rivals, context.Open(field, name, query.rival_filter,
                                                AccessPattern::kRevisits));
    RETURN_IF_ERROR(CheckSameSpace(field, name, query.rivals->tree().space,
                                   request.collection(), space));
  }
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  context.set_algorithm(query.algorithm_name);
  return std::make_unique<ReverseAnswer>(context, *reader, request,
                                         std::move(query));
}

}  // namespace nigh::rpc
