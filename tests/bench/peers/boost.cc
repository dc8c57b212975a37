#define BOOST_ALLOW_DEPRECATED_HEADERS

#include <boost/geometry.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include "tests/bench/peers/peer.h"

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(cs::cartesian)

namespace nigh::bench {
namespace {

namespace geometry = boost::geometry;

// The tree is bulk loaded, so its rule for splits has no effect.
template <int kDimensions, int kFanout>
class BoostRtree final : public Peer {
 public:
  explicit BoostRtree(std::span<const double> positions)
      : index_(Values(positions)) {}

  void Nearest(const double* from, size_t k, uint32_t* points,
               double* distances) override {
    const Point centre = ToPoint(from, 0);
    index_.query(geometry::index::nearest(centre, static_cast<unsigned>(k)),
                 boost::make_function_output_iterator([&](const Value& value) {
                   *points++ = value.second;
                   *distances++ =
                       geometry::comparable_distance(centre, value.first);
                 }));
  }

  void Within(const double* from, double distance,
              std::vector<uint32_t>& points) override {
    const Point centre = ToPoint(from, 0);
    const double radius = std::sqrt(distance);
    const geometry::model::box<Point> box(ToPoint(from, -radius),
                                          ToPoint(from, radius));
    index_.query(
        geometry::index::intersects(box),
        boost::make_function_output_iterator([&](const Value& value) {
          if (geometry::comparable_distance(centre, value.first) <= distance)
            points.push_back(value.second);
        }));
  }

 private:
  using Point = std::array<double, kDimensions>;
  using Value = std::pair<Point, uint32_t>;

  static Point ToPoint(const double* position, double shift) {
    Point point;
    for (int i = 0; i < kDimensions; ++i) point[i] = position[i] + shift;
    return point;
  }

  static std::vector<Value> Values(std::span<const double> positions) {
    std::vector<Value> values(positions.size() / kDimensions);
    for (size_t i = 0; i < values.size(); ++i) {
      values[i] = {ToPoint(&positions[i * kDimensions], 0),
                   static_cast<uint32_t>(i)};
    }
    return values;
  }

  geometry::index::rtree<Value, geometry::index::linear<kFanout>> index_;
};

template <int kDimensions>
std::unique_ptr<Peer> New(std::span<const double> positions, int fanout) {
  if (fanout == 8)
    return std::make_unique<BoostRtree<kDimensions, 8>>(positions);
  return std::make_unique<BoostRtree<kDimensions, 16>>(positions);
}

}  // namespace

std::unique_ptr<Peer> NewBoostRtree(std::span<const double> positions,
                                    int dimensions, int fanout) {
  if (dimensions == 2) return New<2>(positions, fanout);
  return dimensions == 3 ? New<3>(positions, fanout)
                         : New<9>(positions, fanout);
}

}  // namespace nigh::bench
