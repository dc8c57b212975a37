#ifndef NIGH_SERVICE_CLUSTER_REMOTE_H_
#define NIGH_SERVICE_CLUSTER_REMOTE_H_

#include <google/protobuf/message_lite.h>

#include <memory>
#include <stop_token>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/time/time.h"
#include "service/cluster/options.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace nigh::cluster {

// A gRPC connection to a member of etcd, or to another server. No other file in
// service/cluster uses gRPC. A request to stop ends a call with CANCELLED.
// Thread-safe.
class Remote {
 public:
  using Proto = google::protobuf::MessageLite;

  Remote(const std::string& address, const TlsSource& tls);

  absl::Status Call(const char* method, const Proto& request, Proto& response,
                    absl::Duration timeout, const std::stop_token& stop) const;

  // Reads each message of a stream into `response`, and calls `take`. An error
  // from that ends the stream, and is returned.
  absl::Status Stream(const char* method, const Proto& request, Proto& response,
                      absl::FunctionRef<absl::Status()> take,
                      const std::stop_token& stop) const;

 private:
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_REMOTE_H_
