#ifndef NIGH_SERVICE_RPC_QUERIES_QUERIES_H_
#define NIGH_SERVICE_RPC_QUERIES_QUERIES_H_

#include "nigh/v1/query.pb.h"
#include "service/rpc/call.h"
#include "service/rpc/query_context.h"

// The calls of QueryService. A Begin function checks a request and begins its
// answer. CheckRequest makes the same checks with no store: see
// ReadCall::Check.

namespace nigh::rpc {

absl::Status CheckRequest(const v1::NearestRequest& request, Space space);
absl::Status CheckRequest(const v1::KNearestRequest& request, Space space);
absl::Status CheckRequest(const v1::BatchKNearestRequest& request, Space space);
absl::Status CheckRequest(const v1::BrowseNearestRequest& request, Space space);
absl::Status CheckRequest(const v1::AllNearestRequest& request, Space space);
absl::Status CheckRequest(const v1::ContinuousNearestRequest& request,
                          Space space);
absl::Status CheckRequest(const v1::MultiPointRangeRequest& request,
                          Space space);
absl::Status CheckRequest(const v1::RouteCorridorRequest& request, Space space);
absl::Status CheckRequest(const v1::ReverseNearestRequest& request,
                          Space space);

AnswerOr BeginNearest(const v1::NearestRequest& request, QueryContext& context);
AnswerOr BeginKNearest(const v1::KNearestRequest& request,
                       QueryContext& context);
AnswerOr BeginBatchKNearest(const v1::BatchKNearestRequest& request,
                            QueryContext& context);
AnswerOr BeginBrowseNearest(const v1::BrowseNearestRequest& request,
                            QueryContext& context);
AnswerOr BeginAllNearest(const v1::AllNearestRequest& request,
                         QueryContext& context);
AnswerOr BeginContinuousNearest(const v1::ContinuousNearestRequest& request,
                                QueryContext& context);
AnswerOr BeginMultiPointRange(const v1::MultiPointRangeRequest& request,
                              QueryContext& context);
AnswerOr BeginRouteCorridor(const v1::RouteCorridorRequest& request,
                            QueryContext& context);
AnswerOr BeginReverseNearest(const v1::ReverseNearestRequest& request,
                             QueryContext& context);

std::shared_ptr<Call> NewWatchNearest(Backend& backend);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_QUERIES_QUERIES_H_
