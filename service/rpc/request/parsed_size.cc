#include "service/rpc/request/parsed_size.h"

#include <protozero/exception.hpp>
#include <protozero/pbf_reader.hpp>

namespace nigh::rpc {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

// Each size includes the item's pointer, in a list that grows by doubling.
constexpr size_t kMessageBytes = 112;
constexpr size_t kStringBytes = 64;
constexpr size_t kScalarBytes = 32;
constexpr size_t kWorstBytesForByte = kMessageBytes / 2;
// The copies are gRPC's slices, those joined into one, the parsed message, and
// what the call keeps.
constexpr size_t kCopies = 4;
constexpr int kProtobufMaxDepth = 100;

size_t Overhead(const Descriptor& type, protozero::pbf_reader reader,
                int depth) {
  size_t bytes = 0;
  while (depth <= kProtobufMaxDepth && reader.next()) {
    const FieldDescriptor* field =
        type.FindFieldByNumber(static_cast<int>(reader.tag()));
    if (reader.wire_type() != protozero::pbf_wire_type::length_delimited) {
      // A known fixed-size field is counted with its message, or takes no more
      // memory than it did on the wire.
      if (field == nullptr ||
          reader.wire_type() == protozero::pbf_wire_type::varint)
        bytes += kScalarBytes;
      reader.skip();
    } else if (field != nullptr && field->message_type() != nullptr) {
      bytes += kMessageBytes + Overhead(*field->message_type(),
                                        reader.get_message(), depth + 1);
    } else {
      bytes += kStringBytes;
      reader.skip();
    }
  }
  return bytes;
}

}  // namespace

size_t ParsedSize(const Descriptor& type, absl::string_view bytes) {
  try {
    return kCopies * bytes.size() +
           Overhead(type, {bytes.data(), bytes.size()}, 0);
  } catch (const protozero::exception&) {
    // Protobuf may allocate a lot before it fails, or may accept what protozero
    // does not. So we assume the worst.
    return (kCopies + kWorstBytesForByte) * bytes.size();
  }
}

}  // namespace nigh::rpc
