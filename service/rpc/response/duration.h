#ifndef NIGH_SERVICE_RPC_RESPONSE_DURATION_H_
#define NIGH_SERVICE_RPC_RESPONSE_DURATION_H_

#include <google/protobuf/duration.pb.h>

#include <cstdint>

#include "absl/time/time.h"

namespace nigh::rpc {

// `time` must be finite.
inline google::protobuf::Duration ToProto(absl::Duration time) {
  google::protobuf::Duration proto;
  proto.set_seconds(absl::IDivDuration(time, absl::Seconds(1), &time));
  proto.set_nanos(static_cast<int32_t>(absl::ToInt64Nanoseconds(time)));
  return proto;
}

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_RESPONSE_DURATION_H_
