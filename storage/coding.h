#ifndef NIGH_STORAGE_CODING_H_
#define NIGH_STORAGE_CODING_H_

// Converts numbers and plain structs to and from stored bytes.

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>

#include "absl/strings/string_view.h"

namespace nigh {

// Values are stored with their in-memory layout, so that a page needs no
// decoding.
static_assert(std::endian::native == std::endian::little);

template <typename T>
absl::string_view AsBytes(std::span<const T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

template <typename T>
void AppendValue(std::string& out, const T& value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof(T));
}

template <typename T>
T LoadValue(const char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

// Numbers in keys are big-endian, so that they sort.
inline std::string NumberKey(uint64_t number) {
  std::string key;
  AppendValue(key, __builtin_bswap64(number));
  return key;
}

inline uint64_t ParseNumberKey(absl::string_view key) {
  return __builtin_bswap64(LoadValue<uint64_t>(key.data()));
}

}  // namespace nigh

#endif  // NIGH_STORAGE_CODING_H_
