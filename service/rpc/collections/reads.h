#ifndef NIGH_SERVICE_RPC_COLLECTIONS_READS_H_
#define NIGH_SERVICE_RPC_COLLECTIONS_READS_H_

#include "nigh/v1/collection.pb.h"
#include "service/rpc/query_context.h"

// The calls of CollectionService that only read.

namespace nigh::rpc {

// See ReadCall::Check. The other requests have only a name to check.
absl::Status CheckRequest(const v1::GetPointsRequest& request, Space space);
inline absl::Status CheckRequest(const v1::GetCollectionRequest&, Space) {
  return absl::OkStatus();
}
inline absl::Status CheckRequest(const v1::ListCollectionsRequest&, Space) {
  return absl::OkStatus();
}
inline absl::Status CheckRequest(const v1::ExportPointsRequest&, Space) {
  return absl::OkStatus();
}

AnswerOr BeginGetCollection(const v1::GetCollectionRequest& request,
                            QueryContext& context);
AnswerOr BeginListCollections(const v1::ListCollectionsRequest& request,
                              QueryContext& context);
AnswerOr BeginGetPoints(const v1::GetPointsRequest& request,
                        QueryContext& context);
AnswerOr BeginExportPoints(const v1::ExportPointsRequest& request,
                           QueryContext& context);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_COLLECTIONS_READS_H_
