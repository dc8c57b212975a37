#ifndef NIGH_INDEX_TREE_PROPERTIES_SUMMARY_H_
#define NIGH_INDEX_TREE_PROPERTIES_SUMMARY_H_

// What an inner node knows of the properties beneath each of its children, so
// that a filter can skip those with no match.
//
// It is a sorted table of items, each a key, a value, and a bit for every child
// that has a point with them:
//
//   | key's code (18 bits) | value's code (30) | children (16) |
//
// Codes may collide, so a table can rule a child out, but never in.

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "index/tree/point_list.h"
#include "index/tree/properties/attributes.h"

namespace nigh {

// A bit for each child of a node.
using ChildSet = uint32_t;

uint32_t KeyCode(absl::string_view key);
// Numbers' codes are in the order of the numbers.
uint32_t ValueCode(const Scalar& value);

// Three bits for each of a point's properties' values. A leaf keeps one for
// each point, which spares a filter the reading of most that do not match.
using Signature = uint32_t;
Signature SignatureOf(uint32_t key, uint32_t value);

// A view of a table. Each look-up gives the children that may have a match.
class SummaryTable {
 public:
  // For children of which nothing is known.
  static SummaryTable Unknown();

  explicit SummaryTable(std::span<const uint64_t> items = {}) : items_(items) {}

  std::span<const uint64_t> items() const { return items_; }

  ChildSet WithKey(uint32_t key) const;
  // Both ends are included.
  ChildSet WithRange(uint32_t key, uint32_t first, uint32_t last) const;
  // `values` is sorted.
  ChildSet WithAny(uint32_t key, std::span<const uint32_t> values) const;

 private:
  std::span<const uint64_t> items_;
};

// The properties of one subtree and its first expiry, on their way into its
// parent.
class Summary {
 public:
  Summary() = default;
  explicit Summary(int64_t expiry) : expiry_(expiry) {}

  // It also gives each row's signature, or none if no row has a value.
  static Summary OfPoints(const PointList& points, std::span<const size_t> rows,
                          Space space, std::vector<Signature>& signatures);
  // Its table has a bit for each of `children`.
  static Summary OfChildren(std::span<const Summary* const> children);
  // Takes a stored node's table apart, into a summary for each of `children`.
  static void Unpack(SummaryTable table, std::span<const int64_t> expiries,
                     std::span<Summary* const> children);

  SummaryTable table() const {
    return items_ ? SummaryTable(*items_) : SummaryTable();
  }
  int64_t expiry() const { return expiry_; }

  // Whether it admits all that `other` does.
  bool Covers(const Summary& other) const;

 private:
  // Siblings share their parent's table, each with its own bit.
  std::shared_ptr<const std::vector<uint64_t>> items_;
  uint16_t bits_ = 0xffff;
  int64_t expiry_ = kNever;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PROPERTIES_SUMMARY_H_
