#ifndef NIGH_CLIENTS_CLI_PACKING_FLAGS_H_
#define NIGH_CLIENTS_CLI_PACKING_FLAGS_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "base/status_macros.h"
#include "clients/cli/command.h"
#include "clients/cli/enum_names.h"
#include "nigh/v1/collection.pb.h"

namespace nigh::cli {

// The flags that say how a collection is packed into pages.
class PackingFlags {
 public:
  void Declare(Syntax& syntax) {
    syntax.Option(
        "--layout", "NAME",
        "The index layout: kd-packed, hilbert-packed, str-packed or quadtree",
        layout_);
    syntax.Count("--leaf-capacity", "The most points in a leaf page, 4 to 1024",
                 leaf_capacity_);
    syntax.Option("--placement", "NAME",
                  "How pages are assigned to disks: proximity or round-robin",
                  placement_);
  }

  // Copies the flags into a CollectionConfig or a RepackRequest.
  template <typename Message>
  absl::Status Fill(Message& message) const {
    ASSIGN_OR_RETURN(const auto layout,
                     ParseEnum<v1::Layout>("--layout", layout_));
    ASSIGN_OR_RETURN(const auto placement,
                     ParseEnum<v1::Placement>("--placement", placement_));
    message.set_layout(layout);
    message.set_placement(placement);
    message.set_leaf_capacity(leaf_capacity_);
    return absl::OkStatus();
  }

 private:
  std::string layout_;
  uint32_t leaf_capacity_ = 0;
  std::string placement_;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_PACKING_FLAGS_H_
