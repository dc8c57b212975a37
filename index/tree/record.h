#ifndef NIGH_INDEX_TREE_RECORD_H_
#define NIGH_INDEX_TREE_RECORD_H_

// A record is all that the index keeps of a point besides its position:
//
//   | size of id - 1 (1 byte) | id | payload |
//
// On the globe, the payload begins with the latitude and longitude as the user
// gave them. The rest is the Point's other fields in protobuf's wire format, so
// a response can copy them without parsing.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"
#include "index/geometry/space.h"

namespace nigh {

inline constexpr size_t kMaxIdBytes = 256;
inline constexpr size_t kMaxPropertiesBytes = size_t{64} << 10;

// Replaces `record` with one that has no payload yet.
inline void StartRecord(absl::string_view id, std::string& record) {
  record.assign(1, static_cast<char>(id.size() - 1));
  record.append(id.data(), id.size());
}

inline absl::string_view RecordId(absl::string_view record) {
  return {record.data() + 1, size_t{static_cast<uint8_t>(record[0])} + 1};
}

inline absl::string_view RecordPayload(absl::string_view record) {
  return record.substr(1 + RecordId(record).size());
}

// Returns the part of the payload that is in wire format.
inline absl::string_view RecordFields(absl::string_view record, Space space) {
  const absl::string_view payload = RecordPayload(record);
  return payload.substr(
      std::min(payload.size(), space.is_globe() ? 2 * sizeof(double) : 0));
}

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_RECORD_H_
