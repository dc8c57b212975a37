#ifndef NIGH_TESTS_SUPPORT_DISK_COSTS_H_
#define NIGH_TESTS_SUPPORT_DISK_COSTS_H_

#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "index/query/join/all_nearest.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// The total disk cost of some queries.
struct DiskCost {
  void Add(const DiskCost& other) {
    seconds += other.seconds;
    pages += other.pages;
    rounds += other.rounds;
  }

  double seconds = 0;
  double pages = 0;
  double rounds = 0;
};

// Runs a query with no page but the root cached.
DiskCost ColdCost(const Tree& tree, absl::FunctionRef<void(TreeReader&)> query);

// Returns the least that any search for the k nearest could cost. Such a search
// reads only the pages that meet the final circle, level by level.
DiskCost LeastCost(const Tree& tree, Coords from, int k);

// Returns the fullest disk's pages divided by the mean.
double Imbalance(const Tree& tree);

// Runs a whole join on one thread, in parts as the server does.
void RunJoin(TreeReader& origins, const Tree& targets,
             const JoinOptions& options, ReadOptions target_options = {});

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_DISK_COSTS_H_
