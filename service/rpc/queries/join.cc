#include <algorithm>
#include <array>
#include <protozero/pbf_writer.hpp>

#include "base/status_macros.h"
#include "index/query/join/all_nearest.h"
#include "service/rpc/queries/parallel_answer.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/choice.h"
#include "service/rpc/request/filter.h"
#include "service/rpc/response/neighbor_table.h"

namespace nigh::rpc {
namespace {

using JoinResponse = v1::AllNearestResponse;

constexpr auto kJoinAlgorithms =
    std::to_array<Choice<v1::AllNearestAlgorithm, JoinAlgorithm>>({
        {v1::ALL_NEAREST_ALGORITHM_NXNDIST, JoinAlgorithm::kNxnDist},
        {v1::ALL_NEAREST_ALGORITHM_MAXMAXDIST, JoinAlgorithm::kMaxMaxDist},
        {v1::ALL_NEAREST_ALGORITHM_BATCHED, JoinAlgorithm::kBatched},
    });

// What the parts of a join share.
struct Join {
  Tree origins;
  Tree targets;
  ReadOptions origin_options;
  ReadOptions target_options;
  JoinOptions options;
};

absl::StatusOr<ParallelAnswer::Messages> RunPart(const Join& join,
                                                 std::vector<Pairing>& pairings,
                                                 QueryCounters& counters) {
  TreeReader origins(join.origins, counters, join.origin_options);
  TreeReader targets(join.targets, counters, join.target_options);
  NeighborTableWriter table(JoinResponse::kNeighborsFieldNumber, targets);
  std::vector<RankedNeighbor> ranked;
  const auto emit = [&](Leaf leaf, int i, std::span<const Neighbor> found) {
    const absl::string_view id = leaf.id(i);
    protozero::pbf_writer(table.message())
        .add_string(JoinResponse::kOriginIdsFieldNumber, id.data(), id.size());
    ranked.clear();
    RETURN_IF_ERROR(Rank(found, targets, ranked));
    return table.AddOrigin(ranked);
  };
  RETURN_IF_ERROR(
      JoinPart(std::move(pairings), origins, targets, join.options, emit));
  return table.Finish();
}

class JoinAnswer final : public ParallelAnswer {
 public:
  JoinAnswer(QueryContext& context, TreeReader& origins, TreeReader& targets,
             const JoinOptions& options)
      : ParallelAnswer(context, origins.tree().size() * options.k),
        join_(std::make_shared<Join>(Join{origins.tree(), targets.tree(),
                                          origins.options(), targets.options(),
                                          options})),
        descent_(origins, targets, options),
        per_part_(std::min<uint64_t>(kNeighborsPerPart / (options.k + 1),
                                     origins.tree().size() / CoreCount() + 1)) {
  }

 private:
  absl::StatusOr<Part> NextPart() override {
    ASSIGN_OR_RETURN(std::vector<Pairing> pairings,
                     descent_.NextPart(per_part_));
    if (pairings.empty()) return Part();
    return Part([join = join_, pairings = std::move(pairings)](
                    QueryCounters& counters) mutable {
      return RunPart(*join, pairings, counters);
    });
  }

  const std::shared_ptr<const Join> join_;
  JoinDescent descent_;
  const uint64_t per_part_;  // This counts origins.
};

struct JoinQuery {
  JoinOptions options;
  absl::string_view algorithm_name;
  std::string origin_collection;
  FilterPtr origin_filter;
};

absl::StatusOr<JoinQuery> ParseJoin(const v1::AllNearestRequest& request,
                                    Space space) {
  JoinQuery query;
  ASSIGN_OR_RETURN(query.options.k, ToK(request.k()));
  ASSIGN_OR_RETURN(query.options.squared_limit, ToSquaredLimit(request, space));
  ASSIGN_OR_RETURN(query.origin_filter,
                   ToFilter("origin_filter", request.origin_filter()));
  ASSIGN_OR_RETURN(const auto algorithm,
                   ChooseAlgorithm(kJoinAlgorithms, request.algorithm()));
  query.options.algorithm = algorithm.value;
  query.algorithm_name = algorithm.name();

  query.origin_collection = request.origin_collection().empty()
                                ? request.collection()
                                : request.origin_collection();
  RETURN_IF_ERROR(CheckName("origin_collection", query.origin_collection));
  query.options.self_join = query.origin_collection == request.collection();
  return query;
}

}  // namespace

absl::Status CheckRequest(const v1::AllNearestRequest& request, Space space) {
  return ParseJoin(request, space).status();
}

AnswerOr BeginAllNearest(const v1::AllNearestRequest& request,
                         QueryContext& context) {
  ASSIGN_OR_RETURN(
      TreeReader * targets,
      context.Open("collection", request.collection(), AccessPattern::kScans));
  const Space space = targets->tree().space;
  ASSIGN_OR_RETURN(const JoinQuery query, ParseJoin(request, space));
  ASSIGN_OR_RETURN(TreeReader * origins,
                   context.Open("origin_collection", query.origin_collection,
                                query.origin_filter, AccessPattern::kScans));
  RETURN_IF_ERROR(CheckSameSpace("origin_collection", query.origin_collection,
                                 origins->tree().space, request.collection(),
                                 space));
  context.set_algorithm(query.algorithm_name);
  return std::make_unique<JoinAnswer>(context, *origins, *targets,
                                      query.options);
}

}  // namespace nigh::rpc
