// Nearest and KNearest.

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

// Past this, even a cached search is too long for one of gRPC's threads.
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

  absl::StatusOr<Progress> Next(std::string& message) override {
    if (!found_) {
      ASSIGN_OR_RETURN(found_, search_.Find(from_));
    }
    context_.set_algorithm(NameOf(search_.algorithm_used()));

    std::vector<Ranked> ranked;
    ranked.reserve(found_->size());
    RETURN_IF_ERROR(Rank(*found_, reader_, ranked));
    message.reserve(ranked.size() * 96);
    Wire wire = context_.NewWire(message, reader_);
    for (size_t i = 0; const auto& [distance, point] : ranked) {
      ReadLeavesAhead(std::span(ranked).subspan(i++), reader_);
      RETURN_IF_ERROR(wire.AddNeighbor(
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

template <typename Request>
AnswerOr Begin(const Request& request, int k, QueryContext& context) {
  ASSIGN_OR_RETURN(const auto algorithm,
                   ChooseAlgorithm(kNearestAlgorithms, request.algorithm()));
  NearestSearch::Options options = {.k = k, .algorithm = algorithm.value};
  ASSIGN_OR_RETURN(TreeReader * reader,
                   context.Open("collection", request.collection()));
  const Space space = reader->tree().space;
  ASSIGN_OR_RETURN(Vector from,
                   ToPosition("location", request.location(), space));
  ASSIGN_OR_RETURN(options.squared_limit, ToSquaredLimit(request, space));
  if (options.algorithm == NearestAlgorithm::kPnnf) {
    ASSIGN_OR_RETURN(const CollectionPtr collection,
                     context.Find("collection", request.collection()));
    options.leaves = collection->estimator->state().estimate;
  }
  return std::make_unique<NearestAnswer>(context, *reader, std::move(from),
                                         options);
}

}  // namespace

AnswerOr BeginNearest(const v1::NearestRequest& request,
                      QueryContext& context) {
  return Begin(request, 1, context);
}

AnswerOr BeginKNearest(const v1::KNearestRequest& request,
                       QueryContext& context) {
  ASSIGN_OR_RETURN(const int k, ToK(request.k(), kMaxNearestK));
  return Begin(request, k, context);
}

}  // namespace nigh::rpc
