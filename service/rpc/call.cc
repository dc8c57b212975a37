#include "service/rpc/call.h"

#include "base/status_macros.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {

absl::Status Call::Parse(absl::string_view bytes,
                         google::protobuf::Message& request) const {
  RETURN_IF_ERROR(ParseRequest(bytes, request));
  return grant().CheckCollections(request);
}

}  // namespace nigh::rpc
