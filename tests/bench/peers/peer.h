#ifndef NIGH_TESTS_BENCH_PEERS_PEER_H_
#define NIGH_TESTS_BENCH_PEERS_PEER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace nigh::bench {

// Another library's index over positions, which must outlive it. On the globe
// those are unit vectors. Distances are squared.
class Peer {
 public:
  virtual ~Peer() = default;

  // Fills in k points and their distances, in any order.
  virtual void Nearest(const double* from, size_t k, uint32_t* points,
                       double* distances) = 0;

  // Appends to `points`.
  virtual void Within(const double* from, double distance,
                      std::vector<uint32_t>& points) = 0;
};

// `dimensions` is 2, 3 or 9, each of which has its own template instance.
std::unique_ptr<Peer> NewNanoflann(std::span<const double> positions,
                                   int dimensions, int leaf_size);
// `fanout` is 8 or 16.
std::unique_ptr<Peer> NewBoostRtree(std::span<const double> positions,
                                    int dimensions, int fanout);
std::unique_ptr<Peer> NewS2(std::span<const double> positions);

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_PEERS_PEER_H_
