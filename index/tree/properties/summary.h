#ifndef NIGH_INDEX_TREE_PROPERTIES_SUMMARY_H_
#define NIGH_INDEX_TREE_PROPERTIES_SUMMARY_H_

// What an inner node knows of the properties beneath each of its children, so
// that a filter can skip the children with no match.
//
// The node stores a sorted table of 64-bit items. An item has a key, a value,
// and a bit for every child that has a point with that key and value:
//
//   | key's code (18 bits) | value's code (30) | children (16) |
//
// Codes may collide, so a table can prove that a child has no match, but never
// that it has one.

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
// The codes of numbers keep their order, so that a range can be looked up.
uint32_t ValueCode(const Scalar& value);

// A 32-bit Bloom filter of a point's properties, with three bits set for each
// value. A leaf stores one for each point, so a filter rejects most points that
// do not match without parsing them.
using Signature = uint32_t;
Signature SignatureOf(uint32_t key, uint32_t value);

using SummaryItems = std::vector<uint64_t>;

// Appends an item for each key and value of a point, and returns its signature.
Signature AppendItems(const Attributes& point, SummaryItems& items);

// Takes the items of a point before and after a change, and drops most of those
// that are in both lists. Returns false if the point has lost a *label*, which
// is a key, a text or a boolean.
bool KeepGains(SummaryItems& before, SummaryItems& after);

// A view of a table. Each look-up gives the children that may have a match.
class SummaryTable {
 public:
  // Returns a table that rules nothing out.
  static SummaryTable Unknown();

  explicit SummaryTable(std::span<const uint64_t> items = {}) : items_(items) {}

  std::span<const uint64_t> items() const { return items_; }

  ChildSet WithKey(uint32_t key) const;
  // Both ends are included.
  ChildSet WithRange(uint32_t key, uint32_t first, uint32_t last) const;
  // `values` must be sorted.
  ChildSet WithAny(uint32_t key, std::span<const uint32_t> values) const;

  // Appends to `unlisted` those of `gains` that the table lacks for `child`.
  void AppendUnlisted(const SummaryItems& gains, int child,
                      SummaryItems& unlisted) const;
  // Returns the table with the items from AppendUnlisted. If it has to drop
  // detail, it adds to them what its parent must then list too.
  SummaryItems Extended(SummaryItems& unlisted) const;

 private:
  std::span<const uint64_t> items_;
};

// The properties of one subtree and its earliest expiry, while its parent is
// being written or checked.
class Summary {
 public:
  Summary() = default;
  explicit Summary(int64_t expiry) : expiry_(expiry) {}

  // Summarises a leaf. It also fills `signatures` with one for each row, or
  // leaves it empty if no row has a value.
  static Summary OfPoints(const PointList& points, std::span<const size_t> rows,
                          Space space, std::vector<Signature>& signatures);
  // Summarises an inner node. The result's table has a bit for each of
  // `children`.
  static Summary OfChildren(std::span<const Summary* const> children);
  // Unpacks a stored node's table into a summary for each of `children`.
  static void Unpack(SummaryTable table, std::span<const int64_t> expiries,
                     std::span<Summary* const> children);

  SummaryTable table() const {
    return items_ ? SummaryTable(*items_) : SummaryTable();
  }
  int64_t expiry() const { return expiry_; }

  // Returns this summary with more items, and another expiry.
  Summary With(const SummaryItems& gains, int64_t expiry) const;

  // Whether this summary allows every key and value that `other` does.
  bool Covers(const Summary& other) const;

 private:
  // Siblings share their parent's table, each with its own bit.
  std::shared_ptr<const std::vector<uint64_t>> items_;
  uint16_t bits_ = 0xffff;
  int64_t expiry_ = kNever;
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_PROPERTIES_SUMMARY_H_
