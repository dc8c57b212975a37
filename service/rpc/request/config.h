#ifndef NIGH_SERVICE_RPC_REQUEST_CONFIG_H_
#define NIGH_SERVICE_RPC_REQUEST_CONFIG_H_

#include "absl/status/statusor.h"
#include "nigh/v1/collection.pb.h"
#include "service/rpc/request/field_path.h"

namespace nigh::rpc {

// Checks a new collection's settings, and returns them with the defaults filled
// in.
absl::StatusOr<v1::CollectionConfig> CompleteConfig(
    const v1::CollectionConfig& requested);

// Checks the layout, placement and leaf capacity, each of which may be unset.
// `parent` is the field that holds them, if any does.
absl::Status CheckPacking(const v1::CollectionConfig& packing,
                          const FieldPath* parent = nullptr);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_REQUEST_CONFIG_H_
