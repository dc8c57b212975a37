// The Nearest and KNearest RPCs.

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "base/status_macros.h"
#include "index/query/nearest/nearest_search.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/choice.h"
#include "service/rpc/response/ranking.h"

namespace nigh::rpc {
namespace {

// Past these, even a cached search is too long for one of gRPC's threads.
constexpr int kMaxQuickK = 128;
constexpr int kMaxQuickDimensions = 4;

static_assert(int{v1::NearestResponse::kNeighborFieldNumber} ==
              v1::KNearestResponse::kNeighborsFieldNumber);

constexpr auto kNearestAlgorithms =
    std::to_array<Choice<v1::NearestAlgorithm, NearestAlgorithm>>({
        {v1::NEAREST_ALGORITHM_ADAPTIVE, NearestAlgorithm::kAdaptive},
        {v1::NEAREST_ALGORITHM_DEPTH_FIRST, NearestAlgorithm::kDepthFirst},
        {v1::NEAREST_ALGORITHM_BEST_FIRST, NearestAlgorithm::kBestFirst},
        {v1::NEAREST_ALGORITHM_BFPNN, NearestAlgorithm::kBfpnn},
        {v1::NEAREST_ALGORITHM_FBFPNN, NearestAlgorithm::kFbfpnn},
        {v1::NEAREST_ALGORITHM_PNNF, NearestAlgorithm::kPnnf},
        {v1::NEAREST_ALGORITHM_CRSS, NearestAlgorithm::kCrss},
    });

const std::string& NameOf(NearestAlgorithm algorithm) {
  return v1::NearestAlgorithm_Name(
      std::ranges::find(kNearestAlgorithms, algorithm, [](const auto& choice) {
        return choice.value;
      })->api);
}

class NearestAnswer final : public Answer {
 public:
  NearestAnswer(QueryContext& context, TreeReader& reader, Vector from,
                const NearestSearch::Options& options)
      : context_(context),
        reader_(reader),
        from_(std::move(from)),
        k_(options.k),
        search_(reader, options) {
    reader.TrackMemory<Neighbor>(k_);
  }

  bool TryAnswerInline() override {
    if (k_ <= kMaxQuickK && std::ssize(from_) <= kMaxQuickDimensions &&
        search_.TryCached(from_, CachedSearch::kBrief)) {
      found_ = search_.cached().found();
    }
    return found_.has_value();
  }

  absl::StatusOr<StreamState> Next(std::string& message) override {
    if (!found_) {
      ASSIGN_OR_RETURN(found_, search_.Find(from_));
    }
    context_.set_algorithm(NameOf(search_.algorithm_used()));

    std::vector<RankedNeighbor> ranked;
    ranked.reserve(found_->size());
    RETURN_IF_ERROR(Rank(*found_, reader_, ranked));
    message.reserve(ranked.size() * 96);
    ResponseWriter writer = context_.NewWriter(message, reader_);
    for (size_t i = 0; const auto& [distance, point] : ranked) {
      ReadLeavesAhead(std::span(ranked).subspan(i++), reader_);
      RETURN_IF_ERROR(writer.AddNeighbor(
          v1::KNearestResponse::kNeighborsFieldNumber, point, distance));
      RETURN_IF_ERROR(CheckUnarySize(
          message, "lower k, set options.ids_only, or use BrowseNearest"));
    }
    return kDone;
  }

 private:
  QueryContext& context_;
  TreeReader& reader_;
  const Vector from_;
  const int k_;
  NearestSearch search_;
  std::optional<NeighborSpan> found_;
};

struct NearestQuery {
  Vector from;
  NearestSearch::Options options;
};

template <typename Request>
absl::StatusOr<NearestQuery> ParseNearest(const Request& request, Space space) {
  NearestQuery query;
  if constexpr (requires { request.k(); }) {
    ASSIGN_OR_RETURN(query.options.k, ToK(request.k(), kMaxNearestK));
  }
  ASSIGN_OR_RETURN(const auto algorithm,
                   ChooseAlgorithm(kNearestAlgorithms, request.algorithm()));
  query.options.algorithm = algorithm.value;
  ASSIGN_OR_RETURN(query.options.squared_limit, ToSquaredLimit(request, space));
  ASSIGN_OR_RETURN(query.from,
                   ToPosition("location", request.location(), space));
  return query;
}

template <typename Request>
AnswerOr BeginEitherNearest(const Request& request, QueryContext& context) {
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  ASSIGN_OR_RETURN(NearestQuery query,
                   ParseNearest(request, reader->tree().space));
  if (query.options.algorithm == NearestAlgorithm::kPnnf) {
    ASSIGN_OR_RETURN(const CollectionPtr collection,
                     context.Find("collection", request.collection()));
    query.options.leaves = collection->baselines->leaf_estimate();
  }
  return std::make_unique<NearestAnswer>(context, *reader,
                                         std::move(query.from), query.options);
}

}  // namespace

absl::Status CheckRequest(const v1::NearestRequest& request, Space space) {
  return ParseNearest(request, space).status();
}

absl::Status CheckRequest(const v1::KNearestRequest& request, Space space) {
  return ParseNearest(request, space).status();
}

AnswerOr BeginNearest(const v1::NearestRequest& request,
                      QueryContext& context) {
  return BeginEitherNearest(request, context);
}

AnswerOr BeginKNearest(const v1::KNearestRequest& request,
                       QueryContext& context) {
  return BeginEitherNearest(request, context);
}

}  // namespace nigh::rpc
