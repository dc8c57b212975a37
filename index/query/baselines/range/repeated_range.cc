// The naive multi-point range search runs one traversal for each stop. It keeps
// the whole result in memory, because the last stop may be the closest to any
// point.

#include <algorithm>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/status_macros.h"
#include "index/query/baselines/range/searches.h"
#include "index/query/range/multi_point_range.h"

namespace nigh {
namespace {

class RepeatedRange final : public RangeSearch {
 public:
  RepeatedRange(TreeReader& reader, const Stops& stops)
      : reader_(reader), stops_(stops) {}

  absl::StatusOr<std::optional<Batch>> Next() override {
    if (next_ == 0) RETURN_IF_ERROR(SearchAll());
    if (next_ == found_.size()) return std::nullopt;
    auto& [link, matches] = found_[next_++];
    std::erase_if(matches, [](const RangeMatch& match) {
      return match.squared_distance == kInfinity;
    });
    reader_.Refresh();
    ASSIGN_OR_RETURN(const Node node, reader_.Read(link));
    return Batch{Leaf(node), matches};
  }

 private:
  struct Found {
    Link leaf;
    // This has a slot for each point of the leaf.
    std::vector<RangeMatch> matches;
  };

  absl::Status SearchAll() {
    MultiPointRange search(reader_, stops_);
    for (uint32_t stop = 0; stop < stops_.size(); ++stop) {
      search.RestartWith(stop);
      while (true) {
        ASSIGN_OR_RETURN(const std::optional<Batch> batch, search.Next());
        if (!batch) break;
        Merge(*batch);
      }
    }
    return absl::OkStatus();
  }

  void Merge(const Batch& batch) {
    const auto [place, is_new] =
        places_.try_emplace(batch.leaf.page().id(), found_.size());
    if (is_new) {
      reader_.TrackMemory<RangeMatch>(batch.leaf.size());
      reader_.TrackMemory<Found>(1);
      found_.push_back(
          {reader_.pages().LinkTo(batch.leaf.page()),
           std::vector(batch.leaf.size(),
                       RangeMatch{.squared_distance = kInfinity})});
    }
    for (const RangeMatch& match : batch.matches) {
      RangeMatch& best = found_[place->second].matches[match.index];
      if (match.squared_distance < best.squared_distance) best = match;
    }
  }

  TreeReader& reader_;
  const Stops& stops_;
  std::vector<Found> found_;
  absl::flat_hash_map<PageId, size_t> places_;  // Each leaf's index in found_.
  size_t next_ = 0;
};

}  // namespace

std::unique_ptr<RangeSearch> NewRepeatedRangeSearch(TreeReader& reader,
                                                    const Stops& stops) {
  return std::make_unique<RepeatedRange>(reader, stops);
}

}  // namespace nigh
