#include "index/query/lookup/locate.h"

#include "base/status_macros.h"
#include "index/tree/point_lookup.h"

namespace nigh {

absl::StatusOr<std::vector<PointRef>> Locate(TreeReader& reader,
                                             const PointList& points) {
  std::vector<PointRef> located(points.size());
  RETURN_IF_ERROR(LookUpPoints(
      reader, points, [&](uint32_t row, Leaf leaf, const Address& address) {
        located[row] = reader.point(leaf, address.slot);
      }));
  return located;
}

}  // namespace nigh
