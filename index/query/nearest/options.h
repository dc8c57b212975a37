#ifndef NIGH_INDEX_QUERY_NEAREST_OPTIONS_H_
#define NIGH_INDEX_QUERY_NEAREST_OPTIONS_H_

#include <cmath>
#include <cstdint>

#include "index/geometry/vector.h"

namespace nigh {

// All give the same results. They differ in the order in which they read pages:
// see ReadOrder.
enum class NearestAlgorithm : uint8_t {
  kAdaptive,
  kDepthFirst,
  kBestFirst,
  kBfpnn,
  kFbfpnn,
  kPnnf,
  kCrss,
};

// P-NNF's F(k) = ak + b: about how many leaves a search for k points needs.
struct LeafEstimate {
  double For(int k) const { return a * k + b; }

  double a = 0;
  double b = 1;
};

struct NearestOptions {
  // Only a point strictly closer than this can be found.
  double bound() const { return std::nextafter(squared_limit, kInfinity); }

  int k = 1;
  double squared_limit = kInfinity;  // The limit is inclusive.
  NearestAlgorithm algorithm = NearestAlgorithm::kAdaptive;
  LeafEstimate leaves;  // Only kPnnf uses this.
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_NEAREST_OPTIONS_H_
