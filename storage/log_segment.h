#ifndef NIGH_STORAGE_LOG_SEGMENT_H_
#define NIGH_STORAGE_LOG_SEGMENT_H_

// Encodes and parses one file of the write-ahead log. docs/storage.md draws the
// layout.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "storage/options.h"

namespace nigh {

class SegmentFormat {
 public:
  static constexpr uint64_t kHeaderBytes = 24;
  static constexpr uint64_t kFrameBytes = 16;

  // A marker follows the last record of a segment.
  enum class Marker : uint8_t {
    kEnd,   // The records before it were synced. The next record overwrites it.
    kSeal,  // The log continues in the next segment.
  };

  struct Contents {
    std::vector<absl::string_view> records;
    uint64_t end = kHeaderBytes;  // The offset after the last record.
    bool is_sealed = false;
    bool has_torn_record = false;
  };

  // Checksums depend on the store, the segment and the offset, so bytes from
  // anywhere else, a user's data included, never pass for a record.
  SegmentFormat(const StoreId& store, uint64_t segment);

  // Returns the space that a record takes, with its frame and padding.
  static uint64_t RoomFor(uint64_t record_bytes) {
    return kFrameBytes + (record_bytes + 7) / 8 * 8;
  }

  std::string EncodeHeader(uint64_t file_bytes) const;
  std::string EncodeRecord(uint64_t offset, absl::string_view record) const;
  std::string EncodeMarker(uint64_t offset, Marker marker) const;

  // Returns views into `file`, or DATA_LOSS with what is wrong with it.
  absl::StatusOr<Contents> Parse(absl::string_view file) const;

  // Returns every sound record, even those that follow damage.
  std::vector<absl::string_view> SoundRecords(absl::string_view file) const;

  // Returns whether a record or a marker was ever written at or after `offset`.
  bool HasFrameFrom(absl::string_view file, uint64_t offset) const;

 private:
  struct Frame;

  Frame MakeFrame(uint64_t offset, uint32_t size,
                  absl::string_view record) const;
  uint32_t CheckOf(const Frame& frame, uint64_t offset) const;
  std::optional<Frame> ReadFrame(absl::string_view file, uint64_t offset) const;

  uint64_t seed_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_LOG_SEGMENT_H_
