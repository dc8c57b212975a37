#include "index/query/corridor/corridor.h"

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/status_macros.h"
#include "service/rpc/limits.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/route.h"

namespace nigh::rpc {
namespace {

class CorridorAnswer final : public Answer {
 public:
  CorridorAnswer(QueryContext& context, TreeReader& reader,
                 std::span<const Vector> route, const CorridorOptions& options)
      : context_(context),
        reader_(reader),
        corridor_(reader, route, options),
        is_long_(route.size() > kMaxQuickPlaces) {
    reader.TrackMemory<Leg>(std::ssize(route));
  }

  WorkClass work_class() const override { return HeavyIf(is_long_); }

  absl::StatusOr<StreamState> Next(std::string& message) override {
    ResponseWriter writer = context_.NewWriter(message, reader_);
    while (!writer.is_full()) {
      ASSIGN_OR_RETURN(const std::optional<CorridorMatch> match,
                       corridor_.Next());
      if (!match) return kDone;
      auto out =
          writer.BeginMessage(v1::RouteCorridorResponse::kMatchesFieldNumber);
      RETURN_IF_ERROR(
          writer.AddPoint(v1::CorridorMatch::kPointFieldNumber, match->point));
      out.add_double(v1::CorridorMatch::kDistanceFieldNumber,
                     reader_.tree().space.ToDistance(match->squared_distance));
      out.add_double(v1::CorridorMatch::kOffsetFieldNumber, match->offset);
    }
    return kMore;
  }

 private:
  QueryContext& context_;
  TreeReader& reader_;
  Corridor corridor_;
  const bool is_long_;
};

struct CorridorQuery {
  CorridorOptions options;
  std::vector<Vector> route;
};

absl::StatusOr<CorridorQuery> ParseCorridor(
    const v1::RouteCorridorRequest& request, Space space) {
  CorridorQuery query;
  if (request.k() > 0) {
    ASSIGN_OR_RETURN(query.options.k, ToK(request.k(), kMaxNearestK));
  } else if (!request.has_radius()) {
    return FieldPath("radius").Invalid(
        "is unset, and so is k; give either or both");
  }
  RETURN_IF_ERROR(CheckRoutable(request.collection(), space));
  if (request.has_radius()) {
    ASSIGN_OR_RETURN(query.options.squared_limit,
                     ToSquaredLimit("radius", request.radius(), space));
  }
  ASSIGN_OR_RETURN(query.route, ToVertices(request.route(), space));
  return query;
}

}  // namespace

absl::Status CheckRequest(const v1::RouteCorridorRequest& request,
                          Space space) {
  return ParseCorridor(request, space).status();
}

AnswerOr BeginRouteCorridor(const v1::RouteCorridorRequest& request,
                            QueryContext& context) {
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  ASSIGN_OR_RETURN(const CorridorQuery query,
                   ParseCorridor(request, reader->tree().space));
  return std::make_unique<CorridorAnswer>(context, *reader, query.route,
                                          query.options);
}

}  // namespace nigh::rpc
