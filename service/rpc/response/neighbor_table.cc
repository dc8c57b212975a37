#include "service/rpc/response/neighbor_table.h"

#include <algorithm>
#include <protozero/pbf_writer.hpp>
#include <utility>

#include "base/status_macros.h"
#include "nigh/v1/query.pb.h"
#include "service/rpc/limits.h"

namespace nigh::rpc {
namespace {

constexpr size_t kRecentIds = 2048;
// An entry is a distance, and an index or a count.
constexpr size_t kMaxEntryBytes = sizeof(double) + 3;

}  // namespace

NeighborTableWriter::NeighborTableWriter(int field, TreeReader& reader)
    : field_(field), reader_(reader), recent_(kRecentIds) {}

absl::Status NeighborTableWriter::AddOrigin(
    std::span<const RankedNeighbor> neighbors) {
  for (const auto& [distance, point] : neighbors) {
    const uint64_t leaf = point.leaf.id.serial() + 1;
    // Nearby leaves have consecutive serial numbers, so their points do not
    // collide in the cache.
    Recent& recent =
        recent_[(leaf * kDefaultLeafCapacity + point.index) % kRecentIds];
    if (const uint64_t key = leaf * kMaxLeafCapacity + point.index;
        recent.point != key) {
      ASSIGN_OR_RETURN(const Node node, reader_.Read(point.leaf));
      const absl::string_view id = Leaf(node).id(point.index);
      protozero::pbf_writer(ids_).add_string(v1::NeighborTable::kIdsFieldNumber,
                                             id.data(), id.size());
      recent = {key, id_count_++};
    }
    id_indexes_.push_back(recent.id_index);
    distances_.push_back(distance);
  }
  counts_.push_back(static_cast<uint32_t>(neighbors.size()));
  const size_t entries = counts_.size() + distances_.size();
  if (message_.size() + ids_.size() + entries * kMaxEntryBytes >=
      kFullMessageBytes)
    EndMessage();
  return absl::OkStatus();
}

std::vector<std::string> NeighborTableWriter::Finish() {
  if (!counts_.empty()) EndMessage();
  return std::move(messages_);
}

void NeighborTableWriter::EndMessage() {
  using Table = v1::NeighborTable;
  {
    protozero::pbf_writer parent(message_);
    protozero::pbf_writer table(parent, field_);
    table.add_packed_uint32(Table::kCountsFieldNumber, counts_.begin(),
                            counts_.end());
    table.add_packed_uint32(Table::kIdIndexesFieldNumber, id_indexes_.begin(),
                            id_indexes_.end());
    // Packed doubles are the bytes that they are in memory.
    table.add_bytes(Table::kDistancesFieldNumber,
                    reinterpret_cast<const char*>(distances_.data()),
                    distances_.size() * sizeof(double));
    message_ += ids_;
  }
  messages_.push_back(std::exchange(message_, {}));
  std::ranges::fill(recent_, Recent());
  counts_.clear();
  id_indexes_.clear();
  distances_.clear();
  ids_.clear();
  id_count_ = 0;
}

}  // namespace nigh::rpc
