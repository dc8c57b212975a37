#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_FILTER_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_FILTER_H_

#include <memory>
#include <vector>

#include "index/geometry/box.h"
#include "index/geometry/vector.h"
#include "index/query/reverse/candidates.h"
#include "index/tree/tree_reader.h"

namespace nigh {

// Chooses RNN-Grid's candidates among the points that a search comes upon. The
// area that it wants only shrinks, and holds the whole line from each of its
// points to the target, so a search need not look past a cell outside it.
//
// Distances are squared, from the target, and above 0.
class CandidateFilter {
 public:
  // The `count` nearest.
  static std::unique_ptr<CandidateFilter> Nearest(int count);
  // The `count` nearest of those that lie beyond fewer than k of the others'
  // bisectors.
  static std::unique_ptr<CandidateFilter> Bisectors(int count, int k,
                                                    Coords target,
                                                    TreeReader& reader);
  // The k nearest in each sector around the target.
  static std::unique_ptr<CandidateFilter> Sectors(int k, Coords target,
                                                  Metric metric);

  virtual ~CandidateFilter() = default;

  virtual bool Wants(const Box& cell, double distance) = 0;
  virtual void Offer(Candidate point) = 0;
  virtual std::vector<Candidate> Candidates() const = 0;
};

}  // namespace nigh

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_FILTER_H_
