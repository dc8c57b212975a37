#include "tests/bench/workloads.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <set>
#include <thread>

#include "absl/strings/numbers.h"
#include "index/query/join/all_nearest.h"
#include "index/query/nearest/nearest_search.h"
#include "index/query/range/multi_point_range.h"
#include "index/query/reverse/reverse_nearest.h"
#include "index/query/route/continuous_nearest.h"
#include "index/tree/leaf_cursor.h"
#include "tests/support/must.h"

namespace nigh::bench {
namespace {

using Figures = std::map<std::string, double>;

constexpr size_t kCompared = 1000;
constexpr size_t kWalks = 1000;

void CheckAgreement(bool holds) {
  if (!holds) Must(absl::InternalError("the answers differ"));
}

bool IsClose(double a, double b) { return std::abs(a - b) <= 1e-7 * a + 1e-24; }

class WorkloadBase : public Workload {
 protected:
  explicit WorkloadBase(const IndexedDataset& data) : dataset(data) {}

  Coords Row(Coords table, size_t i) const {
    return Dataset::Row(table, i, space.dimensions());
  }
  Coords Query(size_t i) const { return Row(dataset.queries, i % kQueryCount); }

  // Leaves the peer's k nearest in `points` and `distances`.
  void AskNearest(Peer& peer, Coords from, size_t k) {
    points.resize(k);
    distances.resize(k);
    peer.Nearest(from.data(), k, points.data(), distances.data());
  }

  uint32_t NumberOf(const PointRef& point) {
    uint32_t number = 0;
    CheckAgreement(absl::SimpleAtoi(
        Leaf(Must(reader.Read(point.leaf))).id(point.index), &number));
    return number;
  }

  // Returns a wandering path of locations from a query, in steps as long as the
  // distance from there to its k-th nearest point.
  std::vector<Vector> Walk(size_t query, int k, int count) {
    Vector at = ToVector(Query(query));
    const double step = std::sqrt(
        Must(NearestSearch(reader, {.k = k}).Find(at)).back().squared_distance);
    double heading = std::uniform_real_distribution<>(0, 2 * M_PI)(random);
    std::vector<Vector> path;
    for (int i = 0; i < count; ++i) {
      path.push_back(space.ToLocation(at));
      at = space.ToPosition(path.back());
      heading += std::normal_distribution<>(0, 0.3)(random);
      const double east = step * std::cos(heading);
      const double north = step * std::sin(heading);
      if (!space.is_globe()) {
        at = {at[0] + east, at[1] + north};
        continue;
      }
      const double r = std::hypot(at[0], at[1]);
      at = {at[0] - (east * at[1] + north * at[2] * at[0]) / r,
            at[1] + (east * at[0] - north * at[2] * at[1]) / r,
            at[2] + north * r};
    }
    return path;
  }

  const IndexedDataset& dataset;
  const Space space = dataset.tree.space;
  QueryCounters counters;
  TreeReader reader{dataset.tree, counters};
  Random random{1};
  size_t next = 0;
  std::vector<uint32_t> points;
  std::vector<double> distances;
};

class Nearest final : public WorkloadBase {
 public:
  Nearest(const IndexedDataset& data, int k)
      : WorkloadBase(data), k_(k), search_(reader, {.k = k}) {}

  size_t AskNigh() override {
    return Must(search_.Find(Query(next++))).size() / k_;
  }

  size_t Ask(Peer& peer) override {
    AskNearest(peer, Query(next++), k_);
    return 1;
  }

  Figures Compare(Peer& peer) override {
    for (size_t i = 0; i < kCompared; ++i) {
      AskNearest(peer, Query(i), k_);
      std::ranges::sort(distances);
      CheckAgreement(std::ranges::equal(Must(search_.Find(Query(i))), distances,
                                        IsClose, &Neighbor::squared_distance));
    }
    return {};
  }

 private:
  const size_t k_;
  NearestSearch search_;
};

// An item is an origin. The peer takes them in the order of Nigh's leaves.
class SelfJoin final : public WorkloadBase {
 public:
  SelfJoin(const IndexedDataset& data, int k, int threads)
      : WorkloadBase(data),
        options_{.k = k, .self_join = true},
        threads_(threads) {
    Join(1, [&](Leaf leaf, int i, std::span<const Neighbor> found) {
      std::ranges::copy(leaf.points().position(i),
                        std::back_inserter(origins_));
      kth_.push_back(found.back().squared_distance);
      return absl::OkStatus();
    });
  }

  size_t AskNigh() override {
    Join(threads_,
         [](Leaf, int, std::span<const Neighbor>) { return absl::OkStatus(); });
    return kth_.size();
  }

  size_t Ask(Peer& peer) override {
    AskNearest(peer, Row(origins_, next++ % kth_.size()), options_.k + 1);
    return 1;
  }

  Figures Compare(Peer& peer) override {
    for (size_t i = 0; i < kth_.size(); i += kth_.size() / kCompared) {
      AskNearest(peer, Row(origins_, i), options_.k + 1);
      CheckAgreement(IsClose(std::ranges::max(distances), kth_[i]));
    }
    return {};
  }

 private:
  void Join(int threads, JoinSink emit) {
    TreeReader top_origins(dataset.tree, counters);
    JoinDescent descent(top_origins, reader, options_);
    std::mutex mutex;
    const auto next_part = [&] {
      const std::lock_guard lock(mutex);
      return Must(descent.NextPart(8192));
    };
    const auto run = [&] {
      QueryCounters own;
      TreeReader origins(dataset.tree, own, {.access = AccessPattern::kScans});
      TreeReader targets(dataset.tree, own, {.access = AccessPattern::kScans});
      for (auto part = next_part(); !part.empty(); part = next_part())
        Must(JoinPart(std::move(part), origins, targets, options_, emit));
    };
    std::vector<std::jthread> others(threads - 1);
    for (std::jthread& other : others) other = std::jthread(run);
    run();
  }

  const JoinOptions options_;
  const int threads_;
  std::vector<double> origins_;
  std::vector<double> kth_;
};

// An item is a route of ten segments. The peer samples it evenly, ten times for
// each stretch that it has, and the sample positions are computed beforehand.
class Routes final : public WorkloadBase {
 public:
  Routes(const IndexedDataset& data, int k) : WorkloadBase(data), k_(k) {
    for (size_t i = 0; i < kWalks; ++i)
      routes_.push_back(Plan(Walk(i, 30, 11)));
  }

  size_t AskNigh() override {
    ContinuousNearest search(reader, routes_[next++ % kWalks].vertices, k_);
    while (Must(search.Next())) {
    }
    return 1;
  }

  size_t Ask(Peer& peer) override {
    for (const Sample& sample : routes_[next++ % kWalks].samples)
      AskNearest(peer, sample.position, k_);
    return 1;
  }

  Figures Compare(Peer& peer) override {
    double stretches = 0;
    double sampled = 0;
    for (const Route& route : std::span(routes_).first(100)) {
      std::set<size_t> seen;
      for (const Sample& sample : route.samples) {
        AskNearest(peer, sample.position, k_);
        double farthest = 0;
        for (const PointRef& point : route.stretches[sample.stretch].points) {
          farthest = std::max(
              farthest, SquaredDistance(Row(dataset.positions, NumberOf(point)),
                                        sample.position));
        }
        CheckAgreement(IsClose(std::ranges::max(distances), farthest));
        seen.insert(sample.stretch);
      }
      stretches += static_cast<double>(route.stretches.size());
      sampled += static_cast<double>(seen.size());
    }
    return {{"missed", 1 - sampled / stretches}};
  }

 private:
  struct Sample {
    Vector position;
    size_t stretch;
  };
  struct Route {
    std::vector<Vector> vertices;
    std::vector<Stretch> stretches;
    std::vector<Sample> samples;
  };

  Route Plan(std::vector<Vector> vertices) {
    Route route = {std::move(vertices)};
    ContinuousNearest search(reader, route.vertices, k_);
    while (auto stretch = Must(search.Next()))
      route.stretches.push_back(*std::move(stretch));
    const double gap = route.stretches.back().end.offset /
                       static_cast<double>(10 * route.stretches.size());
    double start = 0;
    double offset = gap / 2;
    size_t stretch = 0;
    for (size_t i = 1; i < route.vertices.size(); ++i) {
      const Segment segment(space, space.ToPosition(route.vertices[i - 1]),
                            space.ToPosition(route.vertices[i]));
      const double end = start + segment.length() * segment.scale();
      for (; offset < end; offset += gap) {
        while (route.stretches[stretch].end.offset < offset) ++stretch;
        route.samples.push_back(
            {segment.At((offset - start) / segment.scale()), stretch});
      }
      start = end;
    }
    return route;
  }

  const int k_;
  std::vector<Route> routes_;
};

// An item is 80 stops. The peer removes duplicates the quickest way, by a mark
// for each point.
class Ranges final : public WorkloadBase {
 public:
  explicit Ranges(const IndexedDataset& data)
      : WorkloadBase(data), lines_(kWalks), marks_(data.tree.size()) {
    for (size_t i = 0; i < kWalks; ++i) {
      const std::vector<Vector> path = Walk(i, 10, 80);
      for (const Vector& stop : path) {
        std::ranges::copy(space.ToPosition(stop),
                          std::back_inserter(lines_[i].positions));
      }
      const double spacing = SquaredDistance(Row(lines_[i].positions, 0),
                                             Row(lines_[i].positions, 1));
      lines_[i].squared_limits.assign(path.size(), 4.0001 * spacing);
    }
  }

  size_t AskNigh() override {
    MultiPointRange search(reader, lines_[next++ % kWalks]);
    count_ = 0;
    while (const auto batch = Must(search.Next()))
      count_ += batch->matches.size();
    return 1;
  }

  size_t Ask(Peer& peer) override {
    const Stops& stops = lines_[next++ % kWalks];
    points.clear();
    for (size_t i = 0; i < stops.squared_limits.size(); ++i) {
      peer.Within(Row(stops.positions, i).data(), stops.squared_limits[i],
                  points);
    }
    ++mark_;
    std::erase_if(points, [&](uint32_t point) {
      return std::exchange(marks_[point], mark_) == mark_;
    });
    return 1;
  }

  Figures Compare(Peer& peer) override {
    for (next = 0; next < 200;) {
      AskNigh();
      --next;
      Ask(peer);
      CheckAgreement(points.size() == count_);
    }
    return {};
  }

 private:
  std::vector<Stops> lines_;
  std::vector<uint32_t> marks_;
  uint32_t mark_ = 0;
  size_t count_ = 0;
};

// The peer takes the 4k nearest, and verifies each by a search of its own.
class Reverse final : public WorkloadBase {
 public:
  Reverse(const IndexedDataset& data, int k) : WorkloadBase(data), k_(k) {}

  size_t AskNigh() override {
    Must(ReverseNearest(reader, Query(next++), k_));
    return 1;
  }

  size_t Ask(Peer& peer) override {
    AskNearest(peer, Query(next++), size_t{4} * k_);
    candidates_.swap(points);
    to_target_.swap(distances);
    verified_.clear();
    for (size_t i = 0; i < candidates_.size(); ++i) {
      AskNearest(peer, Row(dataset.positions, candidates_[i]), k_ + 1);
      if (to_target_[i] <= std::ranges::max(distances))
        verified_.push_back(candidates_[i]);
    }
    return 1;
  }

  Figures Compare(Peer& peer) override {
    double exact = 0;
    double found = 0;
    for (next = 0; next < kCompared;) {
      std::set<uint32_t> all;
      for (const Neighbor& neighbor :
           Must(ReverseNearest(reader, Query(next), k_)))
        all.insert(NumberOf(neighbor.point));
      Ask(peer);
      for (const uint32_t candidate : candidates_) {
        CheckAgreement(all.contains(candidate) ==
                       (std::ranges::count(verified_, candidate) > 0));
      }
      exact += static_cast<double>(all.size());
      found += static_cast<double>(verified_.size());
    }
    return {{"missed", 1 - found / exact}};
  }

 private:
  const int k_;
  std::vector<uint32_t> candidates_;
  std::vector<double> to_target_;
  std::vector<uint32_t> verified_;
};

}  // namespace

std::unique_ptr<Workload> NewNearest(const IndexedDataset& dataset, int k) {
  return std::make_unique<Nearest>(dataset, k);
}

std::unique_ptr<Workload> NewSelfJoin(const IndexedDataset& dataset, int k,
                                      int threads) {
  return std::make_unique<SelfJoin>(dataset, k, threads);
}

std::unique_ptr<Workload> NewRoutes(const IndexedDataset& dataset, int k) {
  return std::make_unique<Routes>(dataset, k);
}

std::unique_ptr<Workload> NewRanges(const IndexedDataset& dataset) {
  return std::make_unique<Ranges>(dataset);
}

std::unique_ptr<Workload> NewReverse(const IndexedDataset& dataset, int k) {
  return std::make_unique<Reverse>(dataset, k);
}

}  // namespace nigh::bench
