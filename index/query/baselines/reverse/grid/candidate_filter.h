#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_FILTER_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_FILTER_H_

#include <memory>
#include <vector>

#include "index/geometry/box.h"
#include "index/geometry/vector.h"
#include "index/query/reverse/candidates.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Chooses RNN-Grid's candidates among the points that a search finds. The
// search asks whether the filter Wants each cell, and Offers it the points of
// those that it does.
//
// The wanted area only shrinks, and it contains the whole line from each of its
// points to the target. So a search need not look past an unwanted cell.
//
// Distances are squared, are measured from the target, and are above 0.
class CandidateFilter {
 public:
  // Keeps the `count` nearest points.
  static std::unique_ptr<CandidateFilter> Nearest(int count);
  // Keeps the `count` nearest of the points that lie beyond fewer than k of the
  // others' bisectors.
  static std::unique_ptr<CandidateFilter> Bisectors(int count, int k,
                                                    Coords target,
                                                    TreeReader& reader);
  // Keeps the k nearest points in each sector around the target.
  static std::unique_ptr<CandidateFilter> Sectors(int k, Coords target,
                                                  Metric metric);

  virtual ~CandidateFilter() = default;

  virtual bool Wants(const Box& cell, double distance) = 0;
  virtual void Offer(Candidate point) = 0;
  virtual std::vector<Candidate> Candidates() const = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_FILTER_H_
