#ifndef NIGH_SERVICE_RPC_PIPELINE_PIPELINE_H_
#define NIGH_SERVICE_RPC_PIPELINE_PIPELINE_H_

#include <memory>

#include "service/rpc/backend.h"
#include "service/rpc/call.h"

namespace nigh::rpc {

std::shared_ptr<Call> NewPipeline(Backend& backend);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_PIPELINE_PIPELINE_H_
