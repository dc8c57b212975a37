#include <limits>

#include "base/status_macros.h"
#include "index/query/nearest/browser.h"
#include "service/rpc/queries/queries.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {
namespace {

class BrowseAnswer final : public Answer {
 public:
  BrowseAnswer(QueryContext& context, TreeReader& reader, Coords from,
               double squared_limit, uint64_t limit)
      : context_(context),
        reader_(reader),
        browser_(reader, from, squared_limit),
        left_(limit == 0 ? std::numeric_limits<uint64_t>::max() : limit) {}

  absl::StatusOr<StreamState> Next(std::string& message) override {
    ResponseWriter writer = context_.NewWriter(message, reader_);
    for (int count = 0; count < per_message_ && !writer.is_full(); ++count) {
      ASSIGN_OR_RETURN(const std::optional<Neighbor> next, browser_.Next());
      if (!next) return kDone;
      RETURN_IF_ERROR(writer.AddNeighbor(
          v1::BrowseNearestResponse::kNeighborsFieldNumber, next->point,
          reader_.tree().space.ToDistance(next->squared_distance)));
      if (--left_ == 0) return kDone;
    }
    if (!writer.is_full()) per_message_ *= 2;
    return kMore;
  }

 private:
  QueryContext& context_;
  TreeReader& reader_;
  Browser browser_;
  uint64_t left_;
  int per_message_ = 32;  // Most clients want only the first few, and soon.
};

struct BrowseQuery {
  Vector from;
  double squared_limit;
};

absl::StatusOr<BrowseQuery> ParseBrowse(const v1::BrowseNearestRequest& request,
                                        Space space) {
  BrowseQuery query;
  ASSIGN_OR_RETURN(query.squared_limit, ToSquaredLimit(request, space));
  ASSIGN_OR_RETURN(query.from,
                   ToPosition("location", request.location(), space));
  return query;
}

}  // namespace

absl::Status CheckRequest(const v1::BrowseNearestRequest& request,
                          Space space) {
  return ParseBrowse(request, space).status();
}

AnswerOr BeginBrowseNearest(const v1::BrowseNearestRequest& request,
                            QueryContext& context) {
  ASSIGN_OR_RETURN(
      TreeReader * reader,
      context.Open("collection", request.collection(), AccessPattern::kScans));
  ASSIGN_OR_RETURN(const BrowseQuery query,
                   ParseBrowse(request, reader->tree().space));
  context.set_algorithm(
      v1::NearestAlgorithm_Name(v1::NEAREST_ALGORITHM_BEST_FIRST));
  return std::make_unique<BrowseAnswer>(context, *reader, query.from,
                                        query.squared_limit, request.limit());
}

}  // namespace nigh::rpc
