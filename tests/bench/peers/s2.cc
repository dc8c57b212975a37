#include <s2/s2closest_point_query.h>
#include <s2/s2point_index.h>

#include <algorithm>

#include "tests/bench/peers/peer.h"

namespace nigh::bench {
namespace {

S2Point ToPoint(const double* position) {
  return {position[0], position[1], position[2]};
}

class S2 final : public Peer {
 public:
  explicit S2(std::span<const double> positions) {
    // Adding points in cell order fills the B-tree's nodes.
    std::vector<std::pair<S2CellId, uint32_t>> cells(positions.size() / 3);
    for (size_t i = 0; i < cells.size(); ++i) {
      cells[i] = {S2CellId(ToPoint(&positions[3 * i])),
                  static_cast<uint32_t>(i)};
    }
    std::sort(cells.begin(), cells.end());  // NOLINT(modernize-use-ranges)
    for (const auto& [cell, i] : cells)
      index_.Add(ToPoint(&positions[size_t{3} * i]), i);
    query_.Init(&index_);
  }

  void Nearest(const double* from, size_t k, uint32_t* points,
               double* distances) override {
    Find(from, static_cast<int>(k), S1ChordAngle::Infinity());
    for (const Query::Result& result : found_) {
      *points++ = result.data();
      *distances++ = result.distance().length2();
    }
  }

  void Within(const double* from, double distance,
              std::vector<uint32_t>& points) override {
    Find(from, Query::Options::kMaxMaxResults,
         S1ChordAngle::FromLength2(distance));
    for (const Query::Result& result : found_) points.push_back(result.data());
  }

 private:
  using Query = S2ClosestPointQuery<uint32_t>;

  void Find(const double* from, int most, S1ChordAngle limit) {
    query_.mutable_options()->set_max_results(most);
    query_.mutable_options()->set_max_distance(limit);
    Query::PointTarget target(ToPoint(from));
    query_.FindClosestPoints(&target, &found_);
  }

  S2PointIndex<uint32_t> index_;
  Query query_;
  std::vector<Query::Result> found_;
};

}  // namespace

std::unique_ptr<Peer> NewS2(std::span<const double> positions) {
  return std::make_unique<S2>(positions);
}

}  // namespace nigh::bench
