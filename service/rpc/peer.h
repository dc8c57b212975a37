#ifndef NIGH_SERVICE_RPC_PEER_H_
#define NIGH_SERVICE_RPC_PEER_H_

#include "service/rpc/call.h"

namespace nigh::rpc {

// The RPC by which one server of a cluster copies another's snapshot. The
// caller shows the cluster's secret in place of a token.
Method CopySnapshotMethod();

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_PEER_H_
