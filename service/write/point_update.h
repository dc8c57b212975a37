#ifndef NIGH_SERVICE_WRITE_POINT_UPDATE_H_
#define NIGH_SERVICE_WRITE_POINT_UPDATE_H_

// The encoding and the rules of UpdatePoints. See PointUpdates in
// command.proto.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "index/tree/properties/predicate.h"
#include "service/write/command.pb.h"

namespace nigh {

using records::PointUpdates;

// A view of one item of PointUpdates::items.
struct PointUpdate {
  // Throws a protozero::exception unless the item is well formed.
  static PointUpdate Parse(absl::string_view item);
  // Quicker than Parse, for the same items.
  static absl::string_view IdOf(absl::string_view item);
  void AppendTo(PointUpdates& updates) const;

  absl::string_view id;
  // The new position and, on the globe, the degrees after it. It may be empty.
  absl::string_view location;
  absl::string_view set;  // A google.protobuf.Struct, in order of key.
  absl::InlinedVector<absl::string_view, 2> unset;  // Sorted.
  uint32_t condition = 0;  // One more than its index in `conditions`, or 0.
};

bool IsWellFormed(const PointUpdates& updates);

// Applies the updates of one command, one at a time.
class PointUpdater {
 public:
  PointUpdater(const PointUpdates& updates, Space space);

  // `row` is the point as it is, or empty if there is none. If the update is
  // made, `new_row` is the point after it, until the next call.
  v1::UpdateOutcome Apply(const PointUpdate& update, absl::string_view row,
                          absl::string_view& new_row);

 private:
  struct Member {
    absl::string_view key;
    absl::string_view value;
    absl::string_view entry;  // The key and the value, as a Struct has them.
  };

  friend bool IsWellFormed(const PointUpdates& updates);

  static void ListMembers(absl::string_view properties,
                          std::vector<Member>& members);
  const Member* FindSet(absl::string_view key) const;
  bool IsStale(const Attributes& point) const;
  bool Passes(uint32_t condition, const Attributes& point);
  // Returns false if the properties would be too large.
  bool Compose(const PointUpdate& update, absl::string_view row);
  absl::string_view MergeProperties(const PointUpdate& update,
                                    absl::string_view old);

  const PointUpdates& updates_;
  const Space space_;
  const std::string expiry_;                // The serialised `expires_at`.
  std::vector<Predicate::Ptr> conditions_;  // Each is compiled on first use.
  std::vector<Member> set_;
  std::vector<Member> kept_;
  std::string properties_;
  std::string row_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_POINT_UPDATE_H_
