#include <array>
#include <utility>

#include "base/status_macros.h"
#include "index/query/baselines/reverse/clusters/cluster_search.h"
#include "index/query/baselines/reverse/grid/grid_search.h"
#include "index/query/lookup/locate.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/reverse/reverse_nearest.h"
#include "index/query/reverse/rivals.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/choice.h"
#include "service/rpc/request/filter.h"
#include "service/rpc/response/ranking.h"

namespace nigh::rpc {
namespace {

// What an algorithm searches, if not the collection's own tree, and how.
struct ReverseMethod {
  std::optional<ReverseIndexes::Kind> index;
  GridAlgorithm on_grid = {};
};

constexpr auto kReverseAlgorithms =
    std::to_array<Choice<v1::ReverseAlgorithm, ReverseMethod>>({
        {v1::REVERSE_ALGORITHM_BISECTOR, {}},
        {v1::REVERSE_ALGORITHM_CLUSTER_TREE, {ReverseIndexes::kClusters}},
        {v1::REVERSE_ALGORITHM_GRID_WAVEFRONT,
         {ReverseIndexes::kGrid, GridAlgorithm::kWavefront}},
        {v1::REVERSE_ALGORITHM_GRID_EXPANSION,
         {ReverseIndexes::kGrid, GridAlgorithm::kExpansion}},
        {v1::REVERSE_ALGORITHM_GRID_BISECTOR,
         {ReverseIndexes::kGrid, GridAlgorithm::kBisector}},
        {v1::REVERSE_ALGORITHM_GRID_REGIONS,
         {ReverseIndexes::kGrid, GridAlgorithm::kRegions}},
    });

// A checked request.
struct Question {
  CollectionPtr collection;
  Vector target;  // Empty if the request gives an id.
  int k = 0;
  ReverseMethod method;
  double confidence = GridOptions::kDefaultConfidence;
  TreeReader* rivals = nullptr;  // Null if the points are their own.
};

class ReverseAnswer final : public Answer {
 public:
  ReverseAnswer(QueryContext& context, TreeReader& reader,
                const v1::ReverseNearestRequest& request, Question question)
      : context_(context),
        reader_(reader),
        request_(request),
        question_(std::move(question)) {}

  Weight weight() const override {
    const auto& index = question_.method.index;
    if (!index) return kUnknown;
    // Even one that is built may prove damaged, and be built again.
    return question_.collection->reverse_indexes->Find(*index,
                                                       reader_.options().filter)
               ? kHeavy
               : kBuilds;
  }

  absl::StatusOr<Progress> Next(std::string& message) override {
    if (sent_ == 0) RETURN_IF_ERROR(Search());
    Wire wire = context_.NewWire(message, reader_);
    for (; sent_ < ranked_.size() && !wire.is_full(); ++sent_) {
      ReadLeavesAhead(std::span(ranked_).subspan(sent_), reader_);
      RETURN_IF_ERROR(
          wire.AddNeighbor(v1::ReverseNearestResponse::kNeighborsFieldNumber,
                           ranked_[sent_].point, ranked_[sent_].distance));
    }
    return sent_ < ranked_.size() ? kMore : kDone;
  }

 private:
  using Found = absl::StatusOr<std::vector<Neighbor>>;

  absl::Status Search() {
    if (request_.has_id()) RETURN_IF_ERROR(LocateTarget());
    ASSIGN_OR_RETURN(const std::vector<Neighbor> found, Find());
    question_.collection.reset();  // A slow client must not keep its indexes.
    return Rank(found, reader_, ranked_);
  }

  Found Find() {
    const Coords target = question_.target;
    if (question_.rivals)
      return ReverseAgainstRivals(reader_, *question_.rivals, target,
                                  question_.k, self_);
    const std::optional<ReverseIndexes::Kind> index = question_.method.index;
    if (!index || reader_.tree().empty())
      return ReverseNearest(reader_, target, question_.k, self_);
    if (reader_.is_filtered()) {  // No index can be built of no points.
      NearestSearch search(reader_, {});
      ASSIGN_OR_RETURN(const NeighborSpan any, search.Find(target));
      if (any.empty()) return std::vector<Neighbor>();
    }
    return SearchOrRebuild(*index);
  }

  // An index holds nothing that the tree lacks, so a damaged one is made anew.
  Found SearchOrRebuild(ReverseIndexes::Kind kind) {
    Found found = SearchIndex(kind);
    if (!absl::IsDataLoss(found.status())) return found;
    question_.collection->reverse_indexes->Set(kind, std::nullopt,
                                               reader_.options().filter);
    return SearchIndex(kind);
  }

  Found SearchIndex(ReverseIndexes::Kind kind) {
    const auto& [collection, target, k, method, confidence, rivals] = question_;
    reader_.Release();  // A build would leave it pinning all that is evicted.
    const absl::StatusOr<FlatFile> file = context_.backend().store.ReverseIndex(
        *collection, kind, reader_.options().filter, context_.stop());
    reader_.Refresh();
    RETURN_IF_ERROR(file.status());
    return kind == ReverseIndexes::kGrid
               ? ReverseByGrid(reader_, *file, target, k,
                               {method.on_grid, confidence}, self_)
               : ReverseByClusters(reader_, *file, target, k, self_);
  }

  absl::Status LocateTarget() {
    const absl::string_view id = request_.id();
    TreeReader& reader = question_.rivals ? *question_.rivals : reader_;
    const std::string& name =
        question_.rivals ? request_.rival_collection() : request_.collection();
    ASSIGN_OR_RETURN(const CollectionPtr collection,
                     context_.snapshot().Find(name));
    ASSIGN_OR_RETURN(const PointList found,
                     context_.snapshot().FindIds(*collection, {&id, 1}));
    if (found.empty()) {
      return absl::NotFoundError(
          absl::StrCat("id ", Quote(id), " is not in collection ", Quote(name),
                       "; give an id that is, or a location"));
    }
    question_.target = ToVector(found.position(0));
    ReadOptions whole = reader.options();
    whole.filter = nullptr;
    TreeReader unfiltered(reader.tree(), context_.counters(), std::move(whole));
    ASSIGN_OR_RETURN(const std::vector<PointRef> located,
                     Locate(unfiltered, found));
    ASSIGN_OR_RETURN(const Node leaf, unfiltered.Read(located[0].leaf));
    if (!reader.Points(Leaf(leaf)).has(located[0].index)) {
      return absl::NotFoundError(
          absl::StrCat("id ", Quote(id), " does not match ",
                       question_.rivals ? "rival_filter" : "options.filter",
                       "; give an id that does, or a location"));
    }
    if (name == request_.collection()) self_ = located[0];
    return absl::OkStatus();
  }

  QueryContext& context_;
  TreeReader& reader_;
  const v1::ReverseNearestRequest& request_;
  Question question_;
  std::optional<PointRef> self_;
  std::vector<Ranked> ranked_;
  size_t sent_ = 0;
};

absl::StatusOr<double> ToConfidence(double confidence) {
  if (confidence == 0) return GridOptions::kDefaultConfidence;
  if (confidence > 0 && confidence < 1) return confidence;
  return Field("confidence")
      .Invalid("is ", Exact(confidence),
               "; it must be above 0 and below 1, or unset");
}

// Null if the request names none.
absl::StatusOr<TreeReader*> OpenRivals(const v1::ReverseNearestRequest& request,
                                       const Question& question,
                                       QueryContext& context) {
  ASSIGN_OR_RETURN(const FilterPtr filter,
                   ToFilter("rival_filter", request.rival_filter()));
  const Field field = "rival_collection";
  const std::string& name = request.rival_collection();
  if (name.empty()) {
    if (!filter) return nullptr;
    return field.Invalid(
        "is unset, and rival_filter is not; name the collection that it "
        "filters");
  }
  if (question.method.index) {
    return absl::FailedPreconditionError(absl::StrCat(
        "algorithm ", v1::ReverseAlgorithm_Name(request.algorithm()),
        " holds a collection's points against one another; with "
        "rival_collection, leave it unset"));
  }
  ASSIGN_OR_RETURN(TreeReader * rivals,
                   context.Open(field, name, filter, AccessPattern::kRevisits));
  RETURN_IF_ERROR(CheckSameSpace(field, name, rivals->tree().space,
                                 request.collection(),
                                 question.collection->tree.space));
  return rivals;
}

}  // namespace

AnswerOr BeginReverseNearest(const v1::ReverseNearestRequest& request,
                             QueryContext& context) {
  Question question;
  ASSIGN_OR_RETURN(question.k, ToK(request.k()));
  ASSIGN_OR_RETURN(const auto algorithm,
                   ChooseAlgorithm(kReverseAlgorithms, request.algorithm()));
  question.method = algorithm.value;
  ASSIGN_OR_RETURN(question.confidence, ToConfidence(request.confidence()));
  ASSIGN_OR_RETURN(question.collection,
                   context.Find("collection", request.collection()));
  ASSIGN_OR_RETURN(question.rivals, OpenRivals(request, question, context));
  const Space space = question.collection->tree.space;
  if (question.method.index == ReverseIndexes::kGrid && !space.is_plane()) {
    return absl::FailedPreconditionError(
        absl::StrCat("algorithm ", algorithm.name(),
                     " needs a collection that is Cartesian in 2-D, and ",
                     Quote(request.collection()), " is ", Describe(space),
                     "; leave it unset"));
  }
  if (request.has_location()) {
    ASSIGN_OR_RETURN(question.target,
                     ToPosition("location", request.location(), space));
  } else if (request.has_id()) {
    RETURN_IF_ERROR(CheckId("id", request.id()));
  } else {
    return Field("target").Invalid("is unset; give a location or an id");
  }
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  context.set_algorithm(algorithm.name());
  return std::make_unique<ReverseAnswer>(context, *reader, request,
                                         std::move(question));
}

}  // namespace nigh::rpc
