#ifndef NIGH_SERVICE_RPC_REQUEST_PARSED_SIZE_H_
#define NIGH_SERVICE_RPC_REQUEST_PARSED_SIZE_H_

#include <google/protobuf/descriptor.h>

#include <cstddef>

#include "absl/strings/string_view.h"

namespace nigh::rpc {

// Returns an upper bound on the memory that a request will take once it is
// parsed and copied, without parsing it. Two bytes on the wire can become a
// hundred in memory.
size_t ParsedSize(const google::protobuf::Descriptor& type,
                  absl::string_view bytes);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_PARSED_SIZE_H_
