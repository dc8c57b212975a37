#include "index/query/baselines/reverse/grid/candidate_filter.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numbers>
#include <utility>

#include "index/query/nearest/best_points.h"

namespace nigh {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

class NearestPointsFilter : public CandidateFilter {
 public:
  explicit NearestPointsFilter(int count) : best_(count, kInfinity) {}

  bool Wants(const Box& /*cell*/, double distance) override {
    return IsWithin(distance);
  }

  void Offer(Candidate point) override {
    if (IsWithin(point.squared_distance)) best_.Add(std::move(point));
  }

  std::vector<Candidate> Candidates() const override { return best_.points(); }

  bool IsWithin(double distance) const { return distance < best_.bound(); }

 private:
  BestPoints<Candidate> best_;
};

class BisectorPointsFilter final : public NearestPointsFilter {
 public:
  BisectorPointsFilter(int count, int k, Coords target, TreeReader& reader)
      : NearestPointsFilter(count), k_(k), target_(target), reader_(reader) {}

  bool Wants(const Box& cell, double distance) override {
    if (!IsWithin(distance)) return false;
    // The kernel takes a whole node's boxes, so pass the cell as the first.
    std::array<double, BoxColumns::Size(2)> box = {};
    for (const int axis : {0, 1}) {
      box[BoxColumns::Size(axis)] = cell.low()[axis];
      box[BoxColumns::Size(axis) + kFanout] = cell.high()[axis];
    }
    PerChild beyond = {};
    reader_.kernels().tally_beyond(
        {box.data(), 2}, pruners_, target_, {distance},
        {MaxDistance(cell, target_, reader_.metric())}, beyond);
    reader_.counters().distance_computations += 1 + pruner_blocks_.size();
    return beyond[0] < k_;
  }

  void Offer(Candidate point) override {
    if (!IsWithin(point.squared_distance) ||
        reader_.CountCloser(pruner_blocks_.blocks(), point.position,
                            point.squared_distance) >= k_) {
      return;
    }
    pruners_.insert(pruners_.end(), point.position.begin(),
                    point.position.end());
    pruner_blocks_.Add(point.position);
    NearestPointsFilter::Offer(std::move(point));
  }

 private:
  const int k_;
  const Coords target_;
  TreeReader& reader_;
  // The points accepted so far, in the layout that each kernel takes.
  std::vector<double> pruners_;
  PointBlockList pruner_blocks_{2};
};

// Two points in one sector are closer to each other than the farther one is to
// the target, so only a sector's k nearest can be results. That holds with six
// sectors under the Euclidean metric, and with eight under the others.
class SectorPointsFilter final : public CandidateFilter {
 public:
  SectorPointsFilter(int k, Coords target, Metric metric)
      : target_(target),
        sectors_(metric == Metric::kEuclidean ? 6 : 8, NearestPointsFilter(k)) {
  }

  bool Wants(const Box& cell, double distance) override {
    const Vector centre = cell.Centre();
    const double middle = Angle(centre[0], centre[1]);
    double first = middle;
    double last = middle;
    for (const double x : {cell.low()[0], cell.high()[0]}) {
      for (const double y : {cell.low()[1], cell.high()[1]}) {
        const double angle =
            middle + std::remainder(Angle(x, y) - middle, kTurn);
        first = std::min(first, angle);
        last = std::max(last, angle);
      }
    }
    // The margin is for a cell whose side lies along a sector's.
    for (size_t i = Number(first - 1e-9); i <= Number(last + 1e-9); ++i) {
      if (sectors_[i % sectors_.size()].IsWithin(distance)) return true;
    }
    return false;
  }

  void Offer(Candidate point) override {
    const size_t i = Number(Angle(point.position[0], point.position[1]));
    sectors_[i % sectors_.size()].Offer(std::move(point));
  }

  std::vector<Candidate> Candidates() const override {
    std::vector<Candidate> all;
    for (const NearestPointsFilter& sector : sectors_) {
      std::ranges::move(sector.Candidates(), std::back_inserter(all));
    }
    return all;
  }

 private:
  double Angle(double x, double y) const {
    return std::atan2(y - target_[1], x - target_[0]);
  }

  // Returns a sector's number, offset by two whole turns so that a range of
  // sectors does not wrap. Take it modulo the number of sectors.
  size_t Number(double angle) const {
    return static_cast<size_t>((angle / kTurn + 2) *
                               static_cast<double>(sectors_.size()));
  }

  const Coords target_;
  std::vector<NearestPointsFilter> sectors_;
};

}  // namespace

std::unique_ptr<CandidateFilter> CandidateFilter::Nearest(int count) {
  return std::make_unique<NearestPointsFilter>(count);
}

std::unique_ptr<CandidateFilter> CandidateFilter::Bisectors(
    int count, int k, Coords target, TreeReader& reader) {
  return std::make_unique<BisectorPointsFilter>(count, k, target, reader);
}

std::unique_ptr<CandidateFilter> CandidateFilter::Sectors(int k, Coords target,
                                                          Metric metric) {
  return std::make_unique<SectorPointsFilter>(k, target, metric);
}

}  // namespace nigh
