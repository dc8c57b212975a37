#ifndef NIGH_TESTS_BENCH_SERVERS_CHANNEL_H_
#define NIGH_TESTS_BENCH_SERVERS_CHANNEL_H_

#include <grpcpp/grpcpp.h>

#include <memory>
#include <string>

#include "absl/synchronization/mutex.h"

namespace nigh::bench {

// Returns a channel without the features that a benchmark does not need.
inline std::shared_ptr<grpc::Channel> NewChannel(const std::string& address) {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_MINIMAL_STACK, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  // This gives each channel its own socket.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(),
                                   arguments);
}

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_SERVERS_CHANNEL_H_
