#include <algorithm>
#include <array>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/query/route/continuous_nearest.h"
#include "index/query/route/cost_model.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/choice.h"
#include "service/rpc/request/route.h"

namespace nigh::rpc {
namespace {

using RouteResponse = v1::ContinuousNearestResponse;

constexpr auto kRouteAlgorithms =
    std::to_array<Choice<v1::ContinuousAlgorithm, RouteAlgorithm>>({
        {v1::CONTINUOUS_ALGORITHM_SPLIT_LIST, RouteAlgorithm::kSplitList},
        {v1::CONTINUOUS_ALGORITHM_TIME_PARAMETERIZED,
         RouteAlgorithm::kTimeParameterized},
    });

class ContinuousAnswer final : public Answer {
 public:
  ContinuousAnswer(QueryContext& context, TreeReader& reader,
                   std::vector<Vector> route, int k, RouteAlgorithm algorithm)
      : context_(context),
        reader_(reader),
        route_(std::move(route)),
        k_(k),
        algorithm_(algorithm),
        search_(reader, route_, k, algorithm) {
    reader.TrackMemory<Vector>(std::ssize(route_));
  }

  absl::StatusOr<StreamState> Next(std::string& message) override {
    ResponseWriter writer = context_.NewWriter(message, reader_);
    while (!writer.is_full()) {
      if (!stretch_) {
        ASSIGN_OR_RETURN(stretch_, search_.Next());
        if (!stretch_) return Finish();
        points_added_ =
            context_.options().ids_only() ? stretch_->points.size() : 0;
      }
      // A stretch's new points may fill many messages before its own.
      if (points_added_ < stretch_->points.size()) {
        RETURN_IF_ERROR(
            AddPointIfNew(stretch_->points[points_added_++], writer));
      } else {
        RETURN_IF_ERROR(AddStretch(*stretch_, writer));
        stretch_.reset();
      }
    }
    return kMore;
  }

 private:
  // The estimate comes last, so that its reads do not warm a cold search.
  absl::StatusOr<StreamState> Finish() {
    if (!context_.options().explain()) return kDone;
    ASSIGN_OR_RETURN(const std::optional<RouteCost> cost,
                     EstimateRouteCost(reader_.tree(), reader_.options(),
                                       route_, k_, algorithm_));
    context_.set_estimate(cost);
    return kDone;
  }

  absl::Status AddPointIfNew(const PointRef& point, ResponseWriter& writer) {
    if (!sent_.emplace(point.leaf.id, point.index).second)
      return absl::OkStatus();
    reader_.TrackMemory<std::pair<PageId, int>>(1);
    return writer.AddPoint(RouteResponse::kPointsFieldNumber, point);
  }

  absl::Status AddStretch(const Stretch& stretch, ResponseWriter& writer) {
    ids_.clear();
    for (const PointRef& point : stretch.points) {
      ASSIGN_OR_RETURN(const Node node, reader_.Read(point.leaf));
      ids_.push_back(Leaf(node).id(point.index));
    }
    std::ranges::sort(ids_);

    auto out = writer.BeginMessage(RouteResponse::kStretchesFieldNumber);
    out.add_double(v1::Stretch::kStartOffsetFieldNumber, stretch.start.offset);
    out.add_double(v1::Stretch::kEndOffsetFieldNumber, stretch.end.offset);
    writer.AddLocation(v1::Stretch::kStartFieldNumber, stretch.start.location);
    writer.AddLocation(v1::Stretch::kEndFieldNumber, stretch.end.location);
    for (const absl::string_view id : ids_)
      out.add_string(v1::Stretch::kIdsFieldNumber, id.data(), id.size());
    return absl::OkStatus();
  }

  QueryContext& context_;
  TreeReader& reader_;
  const std::vector<Vector> route_;
  const int k_;
  const RouteAlgorithm algorithm_;
  ContinuousNearest search_;

  std::optional<Stretch> stretch_;  // It is found, but not yet written.
  size_t points_added_ = 0;  // The number of its points that have been handled.
  absl::flat_hash_set<std::pair<PageId, int>> sent_;
  std::vector<absl::string_view> ids_;
};

struct ContinuousQuery {
  int k;
  Choice<v1::ContinuousAlgorithm, RouteAlgorithm> algorithm;
  std::vector<Vector> route;
};

absl::StatusOr<ContinuousQuery> ParseContinuous(
    const v1::ContinuousNearestRequest& request, Space space) {
  ContinuousQuery query;
  ASSIGN_OR_RETURN(query.k, ToK(request.k()));
  ASSIGN_OR_RETURN(query.algorithm,
                   ChooseAlgorithm(kRouteAlgorithms, request.algorithm()));
  RETURN_IF_ERROR(CheckRoutable(request.collection(), space));
  ASSIGN_OR_RETURN(query.route, ToVertices(request.route(), space));
  return query;
}

}  // namespace

absl::Status CheckRequest(const v1::ContinuousNearestRequest& request,
                          Space space) {
  return ParseContinuous(request, space).status();
}

AnswerOr BeginContinuousNearest(const v1::ContinuousNearestRequest& request,
                                QueryContext& context) {
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  ASSIGN_OR_RETURN(ContinuousQuery query,
                   ParseContinuous(request, reader->tree().space));
  context.set_algorithm(query.algorithm.name());
  return std::make_unique<ContinuousAnswer>(
      context, *reader, std::move(query.route), query.k, query.algorithm.value);
}

}  // namespace nigh::rpc
