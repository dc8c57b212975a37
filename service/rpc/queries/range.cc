#include <array>
#include <protozero/pbf_writer.hpp>
#include <utility>

#include "base/status_macros.h"
#include "index/query/range/range_search.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/choice.h"
#include "service/rpc/request/time.h"

namespace nigh::rpc {
namespace {

using RangeResponse = v1::MultiPointRangeResponse;

constexpr auto kRangeAlgorithms =
    std::to_array<Choice<v1::RangeAlgorithm, RangeAlgorithm>>({
        {v1::RANGE_ALGORITHM_MIN_MAX, RangeAlgorithm::kMinMax},
        {v1::RANGE_ALGORITHM_SORTED_PATH, RangeAlgorithm::kSortedPath},
        {v1::RANGE_ALGORITHM_RECTANGLE_INTERSECTION,
         RangeAlgorithm::kRectangleIntersection},
        {v1::RANGE_ALGORITHM_REPEATED, RangeAlgorithm::kRepeated},
    });

class RangeAnswer final : public Answer {
 public:
  RangeAnswer(QueryContext& context, TreeReader& reader, Stops stops,
              RangeAlgorithm algorithm, bool count_only)
      : context_(context),
        reader_(reader),
        stops_(std::move(stops)),
        count_only_(count_only),
        search_(RangeSearch::For(algorithm, reader, stops_)) {}

  WorkClass work_class() const override {
    return HeavyIf(stops_.size() > kMaxQuickPlaces);
  }

  absl::StatusOr<StreamState> Next(std::string& message) override {
    StreamState state = kDone;
    if (count_only_) {
      ASSIGN_OR_RETURN(count_, search_->Count());
    } else {
      ASSIGN_OR_RETURN(state, AddMatches(message));
    }
    if (state == kDone)
      protozero::pbf_writer(message).add_uint64(
          RangeResponse::kCountFieldNumber, count_);
    return state;
  }

 private:
  absl::StatusOr<StreamState> AddMatches(std::string& message) {
    ResponseWriter writer = context_.NewWriter(message, reader_);
    while (!writer.is_full()) {
      if (left_.empty()) {
        ASSIGN_OR_RETURN(const auto batch, search_->Next());
        if (!batch) return kDone;
        leaf_ = reader_.pages().LinkTo(batch->leaf.page());
        left_ = batch->matches;
        count_ += left_.size();
      }
      const RangeMatch& match = left_.front();
      auto out = writer.BeginMessage(RangeResponse::kMatchesFieldNumber);
      RETURN_IF_ERROR(writer.AddPoint(v1::RangeMatch::kPointFieldNumber,
                                      {leaf_, match.index}));
      out.add_uint32(v1::RangeMatch::kStopIndexFieldNumber, match.stop);
      out.add_double(v1::RangeMatch::kDistanceFieldNumber,
                     reader_.tree().space.ToDistance(match.squared_distance));
      left_ = left_.subspan(1);
    }
    return kMore;
  }

  QueryContext& context_;
  TreeReader& reader_;
  const Stops stops_;
  const bool count_only_;
  const std::unique_ptr<RangeSearch> search_;

  Link leaf_;
  std::span<const RangeMatch> left_;  // The matches in `leaf_` to write.
  uint64_t count_ = 0;
};

absl::StatusOr<Stops> ToStops(const v1::MultiPointRangeRequest& request,
                              Space space) {
  const FieldPath all = "stops";
  RETURN_IF_ERROR(all.CheckCount(request.stops_size(), kMaxStops, "stops"));
  ASSIGN_OR_RETURN(const double shared_limit,
                   ToSquaredLimit("radius", request.radius(), space));
  Stops stops;
  for (int i = 0; i < request.stops_size(); ++i) {
    const v1::Stop& stop = request.stops(i);
    const FieldPath field = all[i];
    if (stop.has_time()) {
      stops.times.resize(request.stops_size());
      ASSIGN_OR_RETURN(stops.times[i], ToTime(field / "time", stop.time()));
    }
    ASSIGN_OR_RETURN(const Vector position,
                     ToPosition(field / "location", stop.location(), space));
    stops.positions.insert(stops.positions.end(), position.begin(),
                           position.end());
    double& limit = stops.squared_limits.emplace_back(shared_limit);
    if (stop.has_radius()) {
      ASSIGN_OR_RETURN(limit,
                       ToSquaredLimit(field / "radius", stop.radius(), space));
    } else if (!request.has_radius()) {
      return field.Invalid(
          "has no radius, and nor has the request; give either");
    }
  }
  return stops;
}

}  // namespace

absl::Status CheckRequest(const v1::MultiPointRangeRequest& request,
                          Space space) {
  RETURN_IF_ERROR(
      ChooseAlgorithm(kRangeAlgorithms, request.algorithm()).status());
  return ToStops(request, space).status();
}

AnswerOr BeginMultiPointRange(const v1::MultiPointRangeRequest& request,
                              QueryContext& context) {
  ASSIGN_OR_RETURN(const auto algorithm,
                   ChooseAlgorithm(kRangeAlgorithms, request.algorithm()));
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  ASSIGN_OR_RETURN(Stops stops, ToStops(request, reader->tree().space));
  context.set_algorithm(algorithm.name());
  return std::make_unique<RangeAnswer>(context, *reader, std::move(stops),
                                       algorithm.value, request.count_only());
}

}  // namespace nigh::rpc
