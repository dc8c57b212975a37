#include "storage/log_segment.h"

#include <xxhash.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "storage/coding.h"

namespace nigh {
namespace {

constexpr absl::string_view kSegmentMagic = "nighwal\n";
// These stand in a frame's size field. No record is nearly so large.
constexpr uint32_t kEndSize = UINT32_MAX;
constexpr uint32_t kSealSize = UINT32_MAX - 1;

uint64_t HashBytes(absl::string_view bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace

struct SegmentFormat::Frame {
  bool is_marker() const { return size >= kSealSize; }

  uint32_t size;
  // Covers the frame itself, so that searching a file for frames is quick.
  uint32_t check;
  uint64_t record_checksum;
};

SegmentFormat::SegmentFormat(const StoreId& store, uint64_t segment)
    : seed_(HashBytes(AsBytes<uint64_t>(store), segment)) {
  static_assert(sizeof(Frame) == kFrameBytes);
}

std::string SegmentFormat::EncodeHeader(uint64_t file_bytes) const {
  std::string header(kSegmentMagic);
  AppendValue(header, file_bytes);
  AppendValue(header, HashBytes(header, seed_));
  return header;
}

std::string SegmentFormat::EncodeRecord(uint64_t offset,
                                        absl::string_view record) const {
  std::string bytes;
  bytes.reserve(kFrameBytes + record.size());
  AppendValue(bytes,
              MakeFrame(offset, static_cast<uint32_t>(record.size()), record));
  bytes.append(record.data(), record.size());
  return bytes;
}

std::string SegmentFormat::EncodeMarker(uint64_t offset, Marker marker) const {
  std::string bytes;
  AppendValue(
      bytes,
      MakeFrame(offset, marker == Marker::kEnd ? kEndSize : kSealSize, ""));
  return bytes;
}

absl::StatusOr<SegmentFormat::Contents> SegmentFormat::Parse(
    absl::string_view file) const {
  if (file.substr(0, kHeaderBytes) != EncodeHeader(file.size())) {
    return absl::DataLossError(
        "has been cut short, has a damaged header, or is another store's");
  }
  Contents contents;
  std::optional<Frame> frame;
  while ((frame = ReadFrame(file, contents.end)) && !frame->is_marker()) {
    contents.records.push_back(
        file.substr(contents.end + kFrameBytes, frame->size));
    contents.end += RoomFor(frame->size);
  }
  // Nothing is written after a record until that record has been synced. So if
  // a sound frame follows the place where reading stopped, no crash explains
  // it.
  if (HasFrameFrom(file, contents.end + kFrameBytes)) {
    return absl::DataLossError(
        absl::StrCat("has a damaged record at byte ", contents.end));
  }
  contents.is_sealed = frame && frame->size == kSealSize;
  contents.has_torn_record =
      !frame &&
      file.find_first_not_of('\0', contents.end) != absl::string_view::npos;
  return contents;
}

std::vector<absl::string_view> SegmentFormat::SoundRecords(
    absl::string_view file) const {
  std::vector<absl::string_view> records;
  for (uint64_t offset = kHeaderBytes; offset < file.size();) {
    const std::optional<Frame> frame = ReadFrame(file, offset);
    if (!frame || frame->is_marker()) {
      offset += 8;
      continue;
    }
    records.push_back(file.substr(offset + kFrameBytes, frame->size));
    offset += RoomFor(frame->size);
  }
  return records;
}

bool SegmentFormat::HasFrameFrom(absl::string_view file,
                                 uint64_t offset) const {
  for (; offset + kFrameBytes <= file.size(); offset += 8) {
    // Most of the search passes over the zeros that were never written.
    if (LoadValue<uint64_t>(&file[offset]) != 0 && ReadFrame(file, offset))
      return true;
  }
  return false;
}

SegmentFormat::Frame SegmentFormat::MakeFrame(uint64_t offset, uint32_t size,
                                              absl::string_view record) const {
  Frame frame = {.size = size,
                 .record_checksum = HashBytes(record, seed_ + offset)};
  frame.check = CheckOf(frame, offset);
  return frame;
}

uint32_t SegmentFormat::CheckOf(const Frame& frame, uint64_t offset) const {
  const std::array<uint64_t, 2> fields = {frame.size, frame.record_checksum};
  return static_cast<uint32_t>(
      HashBytes(AsBytes<uint64_t>(fields), seed_ + offset));
}

// Returns the frame at `offset` if both it and its record are sound.
std::optional<SegmentFormat::Frame> SegmentFormat::ReadFrame(
    absl::string_view file, uint64_t offset) const {
  if (offset + kFrameBytes > file.size()) return std::nullopt;
  const auto frame = LoadValue<Frame>(&file[offset]);
  if (frame.check != CheckOf(frame, offset)) return std::nullopt;
  const absl::string_view record =
      file.substr(offset + kFrameBytes, frame.is_marker() ? 0 : frame.size);
  if (frame.record_checksum != HashBytes(record, seed_ + offset))
    return std::nullopt;
  return frame;
}

}  // namespace nigh
