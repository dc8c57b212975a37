#include "storage/format1_log.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "storage/coding.h"
#include "storage/database.h"

namespace nigh {
namespace {

// A log is cut into blocks, and a record into fragments that cross no block. A
// fragment has a checksum (4 bytes), a length (2), a type (1) and its data.
constexpr size_t kLogBlockBytes = 32 << 10;
constexpr size_t kFragmentHeaderBytes = 7;
constexpr uint8_t kLastFragmentType = 4;

// This is CRC-32C, masked as RocksDB stores it. RocksDB keeps its own private.
uint32_t FragmentChecksum(absl::string_view bytes) {
  static constexpr auto kTable = [] {
    std::array<uint32_t, 256> table = {};
    for (uint32_t byte = 0; byte < table.size(); ++byte) {
      uint32_t crc = byte;
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * 0x82F63B78;
      table[byte] = crc;
    }
    return table;
  }();
  uint32_t crc = UINT32_MAX;
  for (const char byte : bytes)
    crc = crc >> 8 ^ kTable[static_cast<uint8_t>(crc ^ byte)];
  return std::rotr(~crc, 15) + 0xA282EAD8;
}

// Returns the offset after the fragment at `offset`, if that is sound.
std::optional<size_t> EndOfFragment(absl::string_view file, size_t offset) {
  const absl::string_view rest =
      file.substr(offset, kLogBlockBytes - offset % kLogBlockBytes);
  if (rest.size() < kFragmentHeaderBytes) return std::nullopt;
  const size_t length = LoadValue<uint16_t>(&rest[4]);
  const auto type = static_cast<uint8_t>(rest[6]);
  if (type == 0 || type > kLastFragmentType ||
      kFragmentHeaderBytes + length > rest.size() ||
      LoadValue<uint32_t>(rest.data()) !=
          FragmentChecksum(rest.substr(6, 1 + length)))
    return std::nullopt;
  return offset + kFragmentHeaderBytes + length;
}

// Returns the offset at which the sound fragments from the start of `file` end.
size_t EndOfSoundFragments(absl::string_view file) {
  size_t offset = 0;
  while (const std::optional<size_t> end = EndOfFragment(file, offset)) {
    const size_t padding = kLogBlockBytes - *end % kLogBlockBytes;
    offset = std::min(file.size(),
                      *end + (padding < kFragmentHeaderBytes ? padding : 0));
  }
  return offset;
}

}  // namespace

absl::StatusOr<bool> CheckFormat1Log(const std::filesystem::path& dir,
                                     rocksdb::Env& env) {
  std::vector<std::string> names;
  RETURN_IF_ERROR(FromRocksDb(dir.string(), env.GetChildren(dir, &names)));
  std::map<uint64_t, std::string> paths;
  for (const std::string& name : names) {
    absl::string_view digits = name;
    uint64_t number = 0;
    if (absl::ConsumeSuffix(&digits, ".log") &&
        absl::SimpleAtoi(digits, &number))
      paths[number] = dir / name;
  }
  if (paths.empty()) {
    return absl::DataLossError(absl::StrCat(
        "the log is damaged: ", dir.string(), " has lost its NNNNNN.log file"));
  }

  // The first unsound bytes are damage if anything sound follows them.
  absl::Status unsound;
  std::string file;
  for (const auto& [number, path] : paths) {
    RETURN_IF_ERROR(FromRocksDb(path, ReadFileToString(&env, path, &file)));
    const size_t end = unsound.ok() ? EndOfSoundFragments(file) : 0;
    if (end < file.size()) {
      unsound.Update(absl::DataLossError(
          absl::StrCat("the log is damaged: ", path,
                       " has a damaged record at byte ", end)));
    }
    for (size_t offset = end; offset < file.size(); ++offset) {
      if (EndOfFragment(file, offset)) return unsound;
    }
  }
  return !unsound.ok();
}

}  // namespace nigh
