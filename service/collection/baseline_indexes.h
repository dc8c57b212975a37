#ifndef NIGH_SERVICE_COLLECTION_BASELINE_INDEXES_H_
#define NIGH_SERVICE_COLLECTION_BASELINE_INDEXES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "base/mutex.h"
#include "index/query/baselines/nearest/leaf_estimator.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"
#include "service/collection/records.pb.h"
#include "storage/flat_file.h"

namespace nigh {

// What the algorithms in index/query/baselines keep for one revision of a
// collection. All of it can be derived from the tree. Writes, rebuilds and
// checkpoints use only the first four functions, and know of no algorithm.
// Thread-safe.
class BaselineIndexes {
 public:
  static absl::StatusOr<std::shared_ptr<BaselineIndexes>> Open(
      const records::Collection& record, PageStore& pages);
  void AddTo(records::Collection& record) const;
  // Returns the part that still holds after a write.
  std::shared_ptr<BaselineIndexes> AfterEdit() const;
  // Brings that part up to date if the tree has changed much. It reads pages,
  // so call it in the background. Returns whether anything changed.
  bool Refresh(const Tree& tree) const { return estimator_->Update(tree); }

  // P-NNF needs this.
  LeafEstimate leaf_estimate() const { return estimator_->state().estimate; }

  // The reverse queries' baselines need one of these. Each is built on first
  // use, and any write discards it.
  enum Kind : uint8_t { kGrid, kClusters };

  // Builds an index of the points that match the options' filter, of which
  // there must be one. Returns RESOURCE_EXHAUSTED if that would take more than
  // `memory_bytes`.
  static absl::StatusOr<FlatFile> Build(Kind kind, const Tree& tree,
                                        const ReadOptions& options,
                                        size_t memory_bytes);

  // Of the indexes under a filter, only the latest of each kind is kept, and no
  // checkpoint names it.
  std::optional<FlatFile> Find(Kind kind,
                               const FilterPtr& filter = nullptr) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  void Set(Kind kind, std::optional<FlatFile> file, FilterPtr filter = nullptr)
      ABSL_LOCKS_EXCLUDED(mutex_);

  explicit BaselineIndexes(std::shared_ptr<LeafEstimator> estimator =
                               std::make_shared<LeafEstimator>())
      : estimator_(std::move(estimator)) {}

 private:
  struct Index {
    std::optional<FlatFile> file;
    FilterPtr filter;
  };

  const std::shared_ptr<LeafEstimator> estimator_;
  mutable Mutex mutex_;
  // Both are indexed by Kind.
  std::array<Index, 2> unfiltered_ ABSL_GUARDED_BY(mutex_);
  std::array<Index, 2> filtered_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_BASELINE_INDEXES_H_
