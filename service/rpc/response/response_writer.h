#ifndef NIGH_SERVICE_RPC_RESPONSE_RESPONSE_WRITER_H_
#define NIGH_SERVICE_RPC_RESPONSE_RESPONSE_WRITER_H_

#include <protozero/pbf_writer.hpp>
#include <string>

#include "absl/status/status.h"
#include "index/tree/tree_reader.h"

namespace nigh::rpc {

// Appends the API's messages to a response, straight from a tree's pages. A
// `field` is the number of the field that holds the message.
//
//   ResponseWriter writer(bytes, reader, /*ids_only=*/false);
//   {
//     auto match = writer.BeginMessage(Response::kMatchesFieldNumber);
//     writer.AddPoint(v1::RangeMatch::kPointFieldNumber, leaf, i);
//     match.add_double(v1::RangeMatch::kDistanceFieldNumber, distance);
//   }
class ResponseWriter {
 public:
  ResponseWriter(std::string& bytes, TreeReader& reader, bool ids_only)
      : bytes_(bytes), top_(bytes), reader_(reader), ids_only_(ids_only) {}

  // Returns whether a stream's message is large enough to send.
  bool is_full() const;

  // Begins a nested message. Whatever is added while the result lives is part
  // of it. Only one may be open at a time.
  protozero::pbf_writer BeginMessage(int field) {
    return {top_, static_cast<protozero::pbf_tag_type>(field)};
  }

  void AddLocation(int field, Coords location);
  void AddPoint(int field, Leaf leaf, int index);

  // These refresh the reader.
  absl::Status AddPoint(int field, const PointRef& point);
  absl::Status AddNeighbor(int field, const PointRef& point, double distance);

 private:
  std::string& bytes_;
  protozero::pbf_writer top_;
  TreeReader& reader_;
  const bool ids_only_;
};

// Returns RESOURCE_EXHAUSTED, with `advice`, if a unary answer is too large for
// a client to accept.
absl::Status CheckUnarySize(const std::string& bytes, absl::string_view advice);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_RESPONSE_RESPONSE_WRITER_H_
