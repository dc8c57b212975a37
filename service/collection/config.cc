#include "service/collection/config.h"

#include <cstdint>
#include <memory>
#include <utility>

namespace nigh {
namespace {

Layout LayoutOf(const v1::CollectionConfig& config) {
  switch (config.layout()) {
    case v1::LAYOUT_HILBERT_PACKED:
      return Layout::kHilbert;
    case v1::LAYOUT_STR_PACKED:
      return Layout::kStr;
    case v1::LAYOUT_QUADTREE:
      return Layout::kQuadtree;
    default:
      return Layout::kKd;
  }
}

}  // namespace

Space SpaceOf(const v1::CollectionConfig& config) {
  if (config.space() != v1::SPACE_CARTESIAN) return Space::Globe();
  const int dimensions = static_cast<int>(config.dimensions());
  switch (config.metric()) {
    case v1::METRIC_MANHATTAN:
      return Space::Cartesian(dimensions, Metric::kManhattan);
    case v1::METRIC_CHEBYSHEV:
      return Space::Cartesian(dimensions, Metric::kChebyshev);
    default:
      return Space::Cartesian(dimensions);
  }
}

v1::CollectionConfig ConfigOf(Space space) {
  v1::CollectionConfig config;
  config.set_space(space.is_globe() ? v1::SPACE_GEOGRAPHIC
                                    : v1::SPACE_CARTESIAN);
  if (!space.is_globe()) config.set_dimensions(space.dimensions());
  if (space.metric() == Metric::kManhattan)
    config.set_metric(v1::METRIC_MANHATTAN);
  if (space.metric() == Metric::kChebyshev)
    config.set_metric(v1::METRIC_CHEBYSHEV);
  return config;
}

bool IsValidSpace(const v1::CollectionConfig& config) {
  return config.space() != v1::SPACE_CARTESIAN ||
         (config.dimensions() >= 1 && config.dimensions() <= kMaxDimensions);
}

bool IsValidLeafCapacity(uint32_t capacity) {
  return capacity >= kMinLeafCapacity && capacity <= kMaxLeafCapacity;
}

v1::CollectionConfig WithPacking(v1::CollectionConfig config,
                                 const v1::CollectionConfig& changes) {
  if (changes.layout() != v1::LAYOUT_UNSPECIFIED)
    config.set_layout(changes.layout());
  if (changes.placement() != v1::PLACEMENT_UNSPECIFIED)
    config.set_placement(changes.placement());
  if (changes.leaf_capacity() != 0)
    config.set_leaf_capacity(changes.leaf_capacity());
  return config;
}

Tree EmptyTree(const v1::CollectionConfig& config,
               std::shared_ptr<const FileVersion> pages) {
  return {.space = SpaceOf(config),
          .leaf_capacity = static_cast<int>(config.leaf_capacity()),
          .layout = LayoutOf(config),
          .placement = config.placement() == v1::PLACEMENT_ROUND_ROBIN
                           ? Placement::kRoundRobin
                           : Placement::kProximity,
          .pages = std::move(pages)};
}

}  // namespace nigh
