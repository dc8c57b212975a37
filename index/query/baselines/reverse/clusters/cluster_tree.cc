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
  return reader_.Read<ClusterTreeHeader>(file_.head);
}

absl::Status ClusterReader::Read(std::span<const Family> families,
                                 std::vector<Cluster>& members) {
  std::vector<uint64_t> addresses;
  while (families.size() > 1) {
    const auto next =
        families.first(std::min(families.size(), tree_.read_ahead()));
    addresses.clear();
    for (const Family& family : next) addresses.push_back(family.address);
    reader_.Prefetch(addresses);
    for (const Family& family : next) RETURN_IF_ERROR(Read(family, members));
    families = families.subspan(next.size());
  }
  return families.empty() ? absl::OkStatus() : Read(families[0], members);
}

absl::Status ClusterReader::Read(Family family, std::vector<Cluster>& members) {
  const int dimensions = tree_.tree().space.dimensions();
  const size_t centre_bytes = dimensions * sizeof(double);
  const size_t stride = sizeof(Member) + centre_bytes;
  RETURN_IF_ERROR(reader_.Read(family.address, family.size * stride, bytes_));
  ++tree_.counters().nodes_visited;
  RETURN_IF_ERROR(tree_.CheckLimits());
  for (size_t at = 0; at < bytes_.size(); at += stride) {
    members.push_back(
        {LoadValue<Member>(&bytes_[at]),
         PointList::PositionOf({&bytes_[at + sizeof(Member)], centre_bytes},
                               dimensions)});
  }
  return absl::OkStatus();
}

}  // namespace nigh
