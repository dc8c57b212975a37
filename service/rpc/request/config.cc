#include "service/rpc/request/config.h"

#include "base/status_macros.h"
#include "index/tree/node.h"
#include "service/collection/config.h"

namespace nigh::rpc {

absl::StatusOr<v1::CollectionConfig> CompleteConfig(
    const v1::CollectionConfig& requested) {
  const FieldPath field = "config";
  RETURN_IF_ERROR((field / "space").CheckEnum(requested.space()));
  RETURN_IF_ERROR((field / "metric").CheckEnum(requested.metric()));
  v1::CollectionConfig complete;
  if (requested.space() == v1::SPACE_CARTESIAN) {
    RETURN_IF_ERROR((field / "dimensions")
                        .CheckRange(requested.dimensions(), 1, kMaxDimensions));
    complete.set_space(v1::SPACE_CARTESIAN);
    complete.set_dimensions(requested.dimensions());
    complete.set_metric(requested.metric() == v1::METRIC_UNSPECIFIED
                            ? v1::METRIC_EUCLIDEAN
                            : requested.metric());
  } else if (requested.dimensions() != 0 ||
             (requested.metric() != v1::METRIC_UNSPECIFIED &&
              requested.metric() != v1::METRIC_EUCLIDEAN)) {
    return (field / (requested.dimensions() != 0 ? "dimensions" : "metric"))
        .Invalid(
            "is set for a geographic collection; leave it unset, or set "
            "config.space to SPACE_CARTESIAN");
  } else {
    complete.set_space(v1::SPACE_GEOGRAPHIC);
  }

  complete.set_layout(v1::LAYOUT_KD_PACKED);
  complete.set_placement(v1::PLACEMENT_PROXIMITY);
  complete.set_leaf_capacity(kDefaultLeafCapacity);
  RETURN_IF_ERROR(CheckPacking(requested, &field));
  return WithPacking(complete, requested);
}

absl::Status CheckPacking(const v1::CollectionConfig& packing,
                          const FieldPath* parent) {
  const auto field = [&](const char* name) {
    return parent ? *parent / name : FieldPath(name);
  };
  RETURN_IF_ERROR(field("layout").CheckEnum(packing.layout()));
  RETURN_IF_ERROR(field("placement").CheckEnum(packing.placement()));
  if (packing.leaf_capacity() == 0) return absl::OkStatus();
  return field("leaf_capacity")
      .CheckRange(packing.leaf_capacity(), kMinLeafCapacity, kMaxLeafCapacity);
}

}  // namespace nigh::rpc
