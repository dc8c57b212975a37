#include "service/rpc/response/response_writer.h"

#include <array>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "nigh/v1/types.pb.h"
#include "service/rpc/limits.h"

namespace nigh::rpc {
namespace {

// This much is left for the QueryStats that may follow.
constexpr size_t kStatsBytes = 1024;

}  // namespace

bool ResponseWriter::is_full() const {
  return bytes_.size() >= kFullMessageBytes;
}

void ResponseWriter::AddLocation(int field, Coords location) {
  protozero::pbf_writer parent(bytes_);
  protozero::pbf_writer out(parent, field);
  if (reader_.tree().space.is_globe()) {
    out.add_double(v1::Location::kLatFieldNumber, location[0]);
    out.add_double(v1::Location::kLngFieldNumber, location[1]);
  } else {
    out.add_packed_double(v1::Location::kCoordsFieldNumber, location.begin(),
                          location.end());
  }
}

// See record.h for the payload.
void ResponseWriter::AddPoint(int field, Leaf leaf, int index) {
  const absl::string_view id = leaf.id(index);
  protozero::pbf_writer parent(bytes_);
  protozero::pbf_writer out(parent, field);
  out.add_string(v1::Point::kIdFieldNumber, id.data(), id.size());
  if (ids_only_) return;

  absl::string_view payload = RecordPayload(leaf.record(index));
  if (reader_.tree().space.is_globe()) {
    std::array<double, 2> degrees;
    std::memcpy(degrees.data(), payload.data(), sizeof(degrees));
    payload.remove_prefix(sizeof(degrees));
    AddLocation(v1::Point::kLocationFieldNumber, degrees);
  } else {
    AddLocation(v1::Point::kLocationFieldNumber, leaf.points().position(index));
  }
  bytes_.append(payload.data(), payload.size());
}

absl::Status ResponseWriter::AddPoint(int field, const PointRef& point) {
  reader_.Refresh();
  ASSIGN_OR_RETURN(const Node node, reader_.Read(point.leaf));
  AddPoint(field, Leaf(node), point.index);
  return absl::OkStatus();
}

absl::Status ResponseWriter::AddNeighbor(int field, const PointRef& point,
                                         double distance) {
  protozero::pbf_writer neighbor = BeginMessage(field);
  RETURN_IF_ERROR(AddPoint(v1::Neighbor::kPointFieldNumber, point));
  neighbor.add_double(v1::Neighbor::kDistanceFieldNumber, distance);
  return absl::OkStatus();
}

absl::Status CheckUnarySize(const std::string& bytes,
                            absl::string_view advice) {
  if (bytes.size() + kStatsBytes <= kMaxUnaryAnswerBytes)
    return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the answer is over ", kMaxUnaryAnswerBytes >> 20,
                   " MiB, the most for one message; ", advice));
}

}  // namespace nigh::rpc
