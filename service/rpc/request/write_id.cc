#include "service/rpc/request/write_id.h"

#include <xxhash.h>

#include <optional>
#include <string>

#include "base/status_macros.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/point.h"

namespace nigh::rpc {

void AddToFingerprint(const google::protobuf::MessageLite& message,
                      WriteId& id) {
  const std::string bytes = SerializeInKeyOrder(message);
  id.set_fingerprint(
      XXH3_64bits_withSeed(bytes.data(), bytes.size(), id.fingerprint()));
}

absl::StatusOr<std::optional<WriteId>> NewWriteId(
    const std::string& write_id, const std::string& request_type) {
  if (write_id.empty()) return std::nullopt;
  RETURN_IF_ERROR(CheckId("write_id", write_id));
  WriteId id;
  id.set_id(HashWriteId(write_id));
  id.set_fingerprint(XXH3_64bits(request_type.data(), request_type.size()));
  return id;
}

}  // namespace nigh::rpc
