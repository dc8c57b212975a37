#include "service/rpc/request/config.h"

#include "base/status_macros.h"
#include "index/tree/node.h"
#include "service/collection/config.h"

namespace nigh::rpc {

absl::StatusOr<v1::CollectionConfig> CompleteConfig(
    const v1::CollectionConfig& config) {
  const FieldPath field = "config";
  RETURN_IF_ERROR((field / "space").CheckEnum(config.space()));
  RETURN_IF_ERROR((field / "metric").CheckEnum(config.metric()));
  v1::CollectionConfig complete;
  if (config.space() == v1::SPACE_CARTESIAN) {
    RETURN_IF_ERROR((field / "dimensions")
                        .CheckRange(config.dimensions(), 1, kMaxDimensions));
    complete.set_space(v1::SPACE_CARTESIAN);
    complete.set_dimensions(config.dimensions());
    complete.set_metric(config.metric() == v1::METRIC_UNSPECIFIED
                            ? v1::METRIC_EUCLIDEAN
                            : config.metric());
  } else if (config.dimensions() != 0 ||
             (config.metric() != v1::METRIC_UNSPECIFIED &&
              config.metric() != v1::METRIC_EUCLIDEAN)) {
    return (field / (config.dimensions() != 0 ? "dimensions" : "metric"))
        .Invalid(
            "is set for a geographic collection; leave it unset, or set "
            "config.space to SPACE_CARTESIAN");
  } else {
    complete.set_space(v1::SPACE_GEOGRAPHIC);
  }

  complete.set_layout(v1::LAYOUT_KD_PACKED);
  complete.set_placement(v1::PLACEMENT_PROXIMITY);
  complete.set_leaf_capacity(kDefaultLeafCapacity);
  RETURN_IF_ERROR(CheckPacking(config, &field));
  return WithPacking(complete, config);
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
