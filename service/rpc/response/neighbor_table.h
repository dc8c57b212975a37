#ifndef NIGH_SERVICE_RPC_RESPONSE_NEIGHBOR_TABLE_H_
#define NIGH_SERVICE_RPC_RESPONSE_NEIGHBOR_TABLE_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "index/tree/tree_reader.h"
#include "service/rpc/response/ranking.h"

namespace nigh::rpc {

// Writes the responses of a batch or a join. Each has a NeighborTable with as
// many origins as fit.
class NeighborTableWriter {
 public:
  // `field` is the number of the response's NeighborTable field.
  NeighborTableWriter(int field, TreeReader& reader);

  // Returns the current message, so that the caller can add other fields about
  // the next origin.
  std::string& message() { return message_; }

  absl::Status AddOrigin(std::span<const RankedNeighbor> neighbors);

  std::vector<std::string> Finish();

 private:
  // Remembers an id that was written recently. Nearby origins mostly share
  // their neighbours, so a small direct-mapped cache finds nearly all repeats.
  struct Recent {
    uint64_t point = 0;  // No point has the key 0.
    uint32_t id_index = 0;
  };

  void EndMessage();

  const int field_;
  TreeReader& reader_;
  std::vector<std::string> messages_;
  std::string message_;

  std::vector<Recent> recent_;
  std::vector<uint32_t> counts_;
  std::vector<uint32_t> id_indexes_;
  std::vector<double> distances_;
  std::string ids_;  // These are already serialised.
  uint32_t id_count_ = 0;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_RESPONSE_NEIGHBOR_TABLE_H_
