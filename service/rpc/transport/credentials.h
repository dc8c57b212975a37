#ifndef NIGH_SERVICE_RPC_TRANSPORT_CREDENTIALS_H_
#define NIGH_SERVICE_RPC_TRANSPORT_CREDENTIALS_H_

#include <memory>

#include "grpcpp/security/server_credentials.h"
#include "service/rpc/transport/security.h"

namespace nigh::rpc {

// Each new connection uses the certificates that `security` holds at that time.
// It must outlive the server.
std::shared_ptr<grpc::ServerCredentials> NewServerCredentials(
    const CurrentSecurity& security);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_TRANSPORT_CREDENTIALS_H_
