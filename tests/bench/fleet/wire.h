#ifndef NIGH_TESTS_BENCH_FLEET_WIRE_H_
#define NIGH_TESTS_BENCH_FLEET_WIRE_H_

// Writes and reads protobuf's wire format. Generated messages would take much
// of the CPU time that the load generator shares with the server.

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string_view>

namespace nigh::bench {

// Writes to a buffer that is known to have room. Field numbers are below 16.
class WireWriter {
 public:
  explicit WireWriter(char* out) : out_(out) {}

  char* end() const { return out_; }

  void Number(int field, uint64_t value) {
    *out_++ = static_cast<char>(field << 3);
    for (; value >= 0x80; value >>= 7)
      *out_++ = static_cast<char>(value | 0x80);
    *out_++ = static_cast<char>(value);
  }

  void Double(int field, double value) {
    *out_++ = static_cast<char>(field << 3 | 1);
    Append(&value, sizeof(value));
  }

  void String(int field, std::string_view text) {
    Message(field, [&] { Append(text.data(), text.size()); });
  }

  // `write_fields` must write fewer than 128 bytes.
  template <typename WriteFields>
  void Message(int field, WriteFields write_fields) {
    *out_++ = static_cast<char>(field << 3 | 2);
    char* size = out_++;
    write_fields();
    *size = static_cast<char>(out_ - size - 1);
  }

 private:
  void Append(const void* bytes, size_t size) {
    std::memcpy(out_, bytes, size);
    out_ += size;
  }

  char* out_;
};

// Steps through a message whose fields are all varints or length-delimited.
class WireReader {
 public:
  explicit WireReader(std::string_view message) : rest_(message) {}

  bool Next() {
    if (rest_.empty()) return false;
    key_ = Varint();
    number_ = Varint();
    bytes_ = rest_.substr(0, (key_ & 7) == 2 ? number_ : 0);
    rest_.remove_prefix(bytes_.size());
    return true;
  }

  int field() const { return static_cast<int>(key_ >> 3); }
  uint64_t number() const { return number_; }
  std::string_view bytes() const { return bytes_; }

 private:
  uint64_t Varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
      const auto byte = static_cast<uint8_t>(rest_.front());
      rest_.remove_prefix(1);
      value |= uint64_t{byte & 0x7fU} << shift;
      if (byte < 0x80) return value;
    }
    throw std::runtime_error("a reply is malformed");
  }

  std::string_view rest_;
  std::string_view bytes_;
  uint64_t key_ = 0;
  uint64_t number_ = 0;
};

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_FLEET_WIRE_H_
