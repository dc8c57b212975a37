#ifndef NIGH_SERVICE_RPC_METHODS_H_
#define NIGH_SERVICE_RPC_METHODS_H_

#include <vector>

#include "service/rpc/call.h"

namespace nigh::rpc {

// Returns every RPC of proto/nigh/v1.
std::vector<Method> AllMethods();

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_METHODS_H_
