#include "index/query/nearest/nearest_search.h"

#include "base/status_macros.h"

namespace nigh {

NearestSearch::NearestSearch(TreeReader& reader, const Options& options)
    : reader_(reader),
      algorithm_(options.algorithm),
      cached_(reader, options.k, options.bound()),
      deferred_(reader, options) {}

absl::Status NearestSearch::FindEach(Coords positions,
                                     std::span<const uint32_t> rows,
                                     SearchGroup::Sink emit) {
  const size_t dimensions = reader_.tree().space.dimensions();
  for (const uint32_t row : rows) {
    RETURN_IF_ERROR(reader_.CheckLimits());
    const Coords from = positions.subspan(row * dimensions, dimensions);
    if (TryCached(from)) {
      RETURN_IF_ERROR(emit(row, cached_.found()));
      continue;
    }
    Defer(row, from);
    if (deferred_.is_full()) RETURN_IF_ERROR(deferred_.Run(emit));
  }
  return deferred_.Run(emit);
}

bool NearestSearch::TryCached(Coords from, CachedSearch::Effort effort) {
  if ((algorithm_ != NearestAlgorithm::kAdaptive &&
       algorithm_ != NearestAlgorithm::kDepthFirst) ||
      reader_.tree().empty()) {
    return false;
  }
  reader_.Refresh();
  const Page* root = reader_.pages().Cached(reader_.root());
  return root != nullptr && cached_.Run(*root, from, effort);
}

absl::StatusOr<NeighborSpan> NearestSearch::Traverse(Coords from) {
  Defer(0, from);
  RETURN_IF_ERROR(deferred_.Run([&](size_t, NeighborSpan found) {
    found_.assign(found.begin(), found.end());
    return absl::OkStatus();
  }));
  return found_;
}

void NearestSearch::Defer(size_t tag, Coords from) {
  used_ = algorithm_;
  const Entry root = reader_.root_entry();
  deferred_.Add(tag, from, {&root, 1});
}

}  // namespace nigh
