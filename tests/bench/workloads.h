#ifndef NIGH_TESTS_BENCH_WORKLOADS_H_
#define NIGH_TESTS_BENCH_WORKLOADS_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "index/tree/tree.h"
#include "tests/bench/dataset.h"
#include "tests/bench/peers/peer.h"

namespace nigh::bench {

// A dataset, stored and cached.
struct IndexedDataset {
  Tree tree;
  std::vector<double> positions;  // All the coordinates, in one flat list.
  std::vector<double> queries;    // These are positions too.
};

// One kind of question, put to Nigh or to a peer many times over. It is made
// with the instruction set that Nigh is to use.
class Workload {
 public:
  virtual ~Workload() = default;

  // Each answers the next question, and returns the number of items in it.
  virtual size_t AskNigh() = 0;
  virtual size_t Ask(Peer& peer) = 0;

  // Throws unless the peer's answers agree with Nigh's. Returns any figures
  // that the comparison gives.
  virtual std::map<std::string, double> Compare(Peer& peer) = 0;
};

std::unique_ptr<Workload> NewNearest(const IndexedDataset& dataset, int k);
std::unique_ptr<Workload> NewSelfJoin(const IndexedDataset& dataset, int k,
                                      int threads);
std::unique_ptr<Workload> NewRoutes(const IndexedDataset& dataset, int k);
std::unique_ptr<Workload> NewRanges(const IndexedDataset& dataset);
std::unique_ptr<Workload> NewReverse(const IndexedDataset& dataset, int k);

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_WORKLOADS_H_
