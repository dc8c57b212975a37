#include "service/rpc/command_call.h"

#include <optional>

namespace nigh::rpc {

absl::StatusOr<std::optional<PastWrite>> FindPastWrite(
    Store& store, const std::optional<WriteId>& id) {
  if (!id) return std::nullopt;
  return store.applier().history().Find(*id, *store.snapshot());
}

}  // namespace nigh::rpc
