#ifndef NIGH_SERVICE_RPC_ADMIN_H_
#define NIGH_SERVICE_RPC_ADMIN_H_

#include "absl/status/statusor.h"
#include "nigh/v1/admin.pb.h"
#include "service/rpc/backend.h"

// The calls of AdminService. Each runs as a BlockingCall.

namespace nigh::rpc {

// These check a request before it waits for a thread.
inline absl::Status CheckRequest(const v1::GetStatusRequest&) {
  return absl::OkStatus();
}
absl::Status CheckRequest(const v1::VerifyRequest& request);
absl::Status CheckRequest(const v1::BackupRequest& request);
absl::Status CheckRequest(const v1::RepackRequest& request);

absl::StatusOr<v1::GetStatusResponse> GetStatus(
    const v1::GetStatusRequest& request, Backend& backend,
    const std::stop_token& stop);
absl::StatusOr<v1::VerifyResponse> Verify(const v1::VerifyRequest& request,
                                          Backend& backend,
                                          const std::stop_token& stop);
absl::StatusOr<v1::BackupResponse> Backup(const v1::BackupRequest& request,
                                          Backend& backend,
                                          const std::stop_token& stop);
absl::StatusOr<v1::RepackResponse> Repack(const v1::RepackRequest& request,
                                          Backend& backend,
                                          const std::stop_token& stop);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_ADMIN_H_
