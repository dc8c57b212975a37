#include "service/rpc/queries/watched_search.h"

#include <algorithm>
#include <protozero/pbf_writer.hpp>
#include <span>
#include <tuple>
#include <utility>

#include "absl/hash/hash.h"
#include "base/status_macros.h"
#include "index/query/nearest/nearest_search.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/filter.h"
#include "service/rpc/response/ranking.h"

namespace nigh::rpc {
namespace {

using WatchResponse = v1::WatchNearestResponse;

size_t HashOfPoint(Leaf leaf, int index) {
  const auto whole =
      std::tuple(leaf.record(index), leaf.points().position(index));
  return absl::Hash<std::remove_const_t<decltype(whole)>>()(whole);
}

absl::StatusOr<std::string> Write(std::span<const Neighbor> found,
                                  const v1::Location& from,
                                  QueryContext& context, TreeReader& reader) {
  std::vector<RankedNeighbor> ranked;
  RETURN_IF_ERROR(Rank(found, reader, ranked));
  std::string message;
  ResponseWriter writer = context.NewWriter(message, reader);
  for (const auto& [distance, point] : ranked) {
    RETURN_IF_ERROR(writer.AddNeighbor(WatchResponse::kNeighborsFieldNumber,
                                       point, distance));
    RETURN_IF_ERROR(
        CheckUnarySize(message, "lower k, or set options.ids_only"));
  }
  protozero::pbf_writer out(message);
  out.add_uint64(WatchResponse::kRevisionFieldNumber,
                 context.snapshot().revision);
  out.add_message(WatchResponse::kLocationFieldNumber,
                  from.SerializeAsString());
  if (context.options().explain())
    out.add_message(WatchResponse::kStatsFieldNumber,
                    context.Stats().SerializeAsString());
  return message;
}

}  // namespace

absl::StatusOr<WatchedSearch> WatchedSearch::For(
    const v1::WatchNearestRequest& first) {
  WatchedSearch search;
  search.request_ = first;
  RETURN_IF_ERROR(CheckName("collection", first.collection()));
  ASSIGN_OR_RETURN(search.k_, ToK(first.k()));
  ASSIGN_OR_RETURN(search.filter_,
                   ToFilter("options.filter", first.options().filter()));
  return search;
}

absl::Status WatchedSearch::Check(Space space) const {
  RETURN_IF_ERROR(ToSquaredLimit(request_, space).status());
  return ToPosition("location", request_.location(), space).status();
}

absl::StatusOr<WatchedSearch::Result> WatchedSearch::Run(
    Backend& backend, const v1::Location& location,
    const std::stop_token& stop) {
  QueryContext context(backend, request_.options(), filter_, stop);
  if (is_heavy_) context.MakeHeavy();
  context.BeginStep();
  const absl::Time start = absl::Now();
  absl::StatusOr<Result> result = Search(context, location);
  is_heavy_ = is_heavy_ ? absl::Now() - start > Scheduler::kQuickTime / 2
                        : context.is_timed_out() && !result.ok();
  return result;
}

absl::StatusOr<WatchedSearch::Result> WatchedSearch::Search(
    QueryContext& context, const v1::Location& location) {
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request_.collection()));
  const Space space = reader->tree().space;
  Result result = {
      {request_.collection(), context.snapshot().revision, space, filter_}};
  WatchRegion& region = result.region;
  ASSIGN_OR_RETURN(region.centre, ToPosition("location", location, space));
  ASSIGN_OR_RETURN(region.squared_radius, ToSquaredLimit(request_, space));

  NearestSearch search(*reader, {k_, region.squared_radius});
  ASSIGN_OR_RETURN(const NeighborSpan found, search.Find(region.centre));
  if (std::ssize(found) == k_)
    region.squared_radius = found.back().squared_distance;
  context.set_algorithm(v1::NearestAlgorithm_Name(
      search.algorithm_used() == NearestAlgorithm::kAdaptive
          ? v1::NEAREST_ALGORITHM_ADAPTIVE
          : v1::NEAREST_ALGORITHM_DEPTH_FIRST));

  std::vector<size_t> points;
  for (const auto& [distance, point] : found) {
    ASSIGN_OR_RETURN(const Node node, reader->Read(point.leaf));
    region.members.push_back(WatchRegion::HashOf(Leaf(node).id(point.index)));
    points.push_back(request_.options().ids_only()
                         ? region.members.back()
                         : HashOfPoint(Leaf(node), point.index));
  }
  std::ranges::sort(region.members);
  std::ranges::sort(points);
  if (points == sent_) return result;
  ASSIGN_OR_RETURN(result.message, Write(found, location, context, *reader));
  sent_ = std::move(points);
  return result;
}

}  // namespace nigh::rpc
