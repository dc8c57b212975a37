#include "index/tree/well_formed.h"

#include <algorithm>
#include <cmath>
#include <protozero/exception.hpp>

#include "index/tree/node.h"
#include "index/tree/properties/attributes.h"

namespace nigh {
namespace {

// Both are well above the API's limits.
constexpr size_t kMaxRecordBytes = size_t{80} << 10;
constexpr double kMaxCoordinateMagnitude = 1e16;

bool IsPosition(Coords position) {
  return std::ranges::all_of(position, [](double x) {
    return std::abs(x) <= kMaxCoordinateMagnitude;
  });
}

bool IsRecord(absl::string_view record, Space space, bool has_payload) {
  const size_t degrees =
      has_payload && space.is_globe() ? 2 * sizeof(double) : 0;
  if (record.empty() || record.size() > kMaxRecordBytes ||
      record.size() < 1 + RecordId(record).size() + degrees)
    return false;
  try {
    const Attributes attributes(record, space);
    attributes.window();
    attributes.expiry();
    attributes.ForEachProperty([](absl::string_view, Property property) {
      return !property.is_null() &&
             property.Any([](const Scalar&) { return false; });
    });
    return true;
  } catch (const protozero::exception&) {
    return false;
  }
}

bool IsWellFormed(Leaf leaf, Space space) {
  if (!leaf.FitsInPage()) return false;
  for (int i = 0; i < leaf.size(); ++i) {
    if (!IsPosition(leaf.points().position(i)) ||
        !IsRecord(leaf.record(i), space, /*has_payload=*/true))
      return false;
  }
  return true;
}

bool IsWellFormed(Inner node) {
  if (!node.FitsInPage() ||
      !std::ranges::is_sorted(node.summary_table().items()))
    return false;
  for (int i = 0; i < node.size(); ++i) {
    const Box box = node.box(i);
    if (!IsPosition(box.low()) || !IsPosition(box.high()) ||
        node.height(i) >= node.header().height)
      return false;
  }
  return true;
}

}  // namespace

bool IsWellFormed(const Page& page, Space space) {
  if (page.bytes().size() < Page::kHeadBytes) return false;
  const Node node(page);
  if (node.dimensions() != space.dimensions() ||
      node.header().height >= kMaxHeight)
    return false;
  return node.is_leaf() ? IsWellFormed(Leaf(node), space)
                        : IsWellFormed(Inner(node));
}

bool IsWellFormedRow(absl::string_view row, Space space, bool has_payload) {
  const int dimensions = space.dimensions();
  return row.size() > dimensions * sizeof(double) &&
         IsPosition(PointList::PositionOf(row, dimensions)) &&
         IsRecord(PointList::RecordOf(row, dimensions), space, has_payload);
}

}  // namespace nigh
