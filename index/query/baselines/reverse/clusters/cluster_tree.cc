#include "index/query/baselines/reverse/clusters/cluster_tree.h"

#include <algorithm>

#include "base/status_macros.h"
#include "index/tree/point_list.h"
#include "storage/coding.h"

namespace nigh {

ClusterReader::ClusterReader(const FlatFile& file, TreeReader& tree)
    : file_(file),
      tree_(tree),
      reader_(file, tree.counters().reads, tree.options().cold_cache.get()) {}

absl::StatusOr<ClusterTreeHeader> ClusterReader::ReadHeader() {
  return reader_.Read<ClusterTreeHeader>(file_.header_address);
}

absl::Status ClusterReader::Read(std::span<const ClusterRange> ranges,
                                 std::vector<Cluster>& members) {
  std::vector<uint64_t> addresses;
  while (ranges.size() > 1) {
    const auto next = ranges.first(std::min(ranges.size(), tree_.read_ahead()));
    addresses.clear();
    for (const ClusterRange& range : next) addresses.push_back(range.address);
    reader_.Prefetch(addresses);
    for (const ClusterRange& range : next)
      RETURN_IF_ERROR(Read(range, members));
    ranges = ranges.subspan(next.size());
  }
  return ranges.empty() ? absl::OkStatus() : Read(ranges[0], members);
}

absl::Status ClusterReader::Read(ClusterRange range,
                                 std::vector<Cluster>& members) {
  const int dimensions = tree_.tree().space.dimensions();
  const size_t centre_bytes = dimensions * sizeof(double);
  const size_t stride = sizeof(ClusterRecord) + centre_bytes;
  RETURN_IF_ERROR(reader_.Read(range.address, range.size * stride, bytes_));
  ++tree_.counters().nodes_visited;
  RETURN_IF_ERROR(tree_.CheckLimits());
  for (size_t at = 0; at < bytes_.size(); at += stride) {
    members.push_back(
        {LoadValue<ClusterRecord>(&bytes_[at]),
         PointList::PositionOf(
             {&bytes_[at + sizeof(ClusterRecord)], centre_bytes}, dimensions)});
  }
  return absl::OkStatus();
}

}  // namespace nigh
