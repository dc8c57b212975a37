#include <nanoflann.hpp>

#include "tests/bench/peers/peer.h"

namespace nigh::bench {
namespace {

template <int kDimensions>
class Nanoflann final : public Peer {
 public:
  Nanoflann(std::span<const double> positions, int leaf_size)
      : cloud_{positions},
        index_(kDimensions, cloud_,
               nanoflann::KDTreeSingleIndexAdaptorParams(leaf_size)) {}

  void Nearest(const double* from, size_t k, uint32_t* points,
               double* distances) override {
    index_.knnSearch(from, k, points, distances);
  }

  void Within(const double* from, double distance,
              std::vector<uint32_t>& points) override {
    index_.radiusSearch(from, distance, found_,
                        nanoflann::SearchParams(0, 0, /*sorted_=*/false));
    for (const auto& [point, unused] : found_) points.push_back(point);
  }

 private:
  struct Cloud {
    size_t kdtree_get_point_count() const {
      return positions.size() / kDimensions;
    }
    double kdtree_get_pt(size_t i, size_t axis) const {
      return positions[i * kDimensions + axis];
    }
    template <typename Box>
    bool kdtree_get_bbox(Box&) const {
      return false;
    }

    std::span<const double> positions;
  };
  // This is the metric that nanoflann advises for the number of dimensions.
  using Metric = std::conditional_t<kDimensions <= 3,
                                    nanoflann::L2_Simple_Adaptor<double, Cloud>,
                                    nanoflann::L2_Adaptor<double, Cloud>>;

  Cloud cloud_;
  nanoflann::KDTreeSingleIndexAdaptor<Metric, Cloud, kDimensions> index_;
  std::vector<std::pair<uint32_t, double>> found_;
};

}  // namespace

std::unique_ptr<Peer> NewNanoflann(std::span<const double> positions,
                                   int dimensions, int leaf_size) {
  if (dimensions == 2)
    return std::make_unique<Nanoflann<2>>(positions, leaf_size);
  if (dimensions == 3)
    return std::make_unique<Nanoflann<3>>(positions, leaf_size);
  return std::make_unique<Nanoflann<9>>(positions, leaf_size);
}

}  // namespace nigh::bench
