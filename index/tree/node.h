#ifndef NIGH_INDEX_TREE_NODE_H_
#define NIGH_INDEX_TREE_NODE_H_

// The format of a tree's pages, which is the same on disk and in memory. See
// docs/storage.md for a drawing.
//
// Node, Leaf and Inner are views that read a page in place, and are cheap to
// pass by value. Get a Node from a TreeReader, ask is_leaf(), and then view it
// as Leaf(node) or Inner(node).

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/strings/string_view.h"
#include "index/geometry/box.h"
#include "index/geometry/columns.h"
#include "index/tree/point_list.h"
#include "index/tree/properties/summary.h"
#include "index/tree/record.h"
#include "storage/page.h"

namespace nigh {

inline constexpr int kMinLeafCapacity = 4;
inline constexpr int kDefaultLeafCapacity = 32;
inline constexpr int kMaxLeafCapacity = 1024;

// No tree reaches this height. Packing stays far below it, and editing lowers a
// tree that gets halfway there.
inline constexpr int kMaxHeight = 64;

// What a parent knows of a subtree.
struct Entry {
  Box box;  // The box is tight: each face touches a point.
  Link link;
  uint64_t count = 0;  // The number of points.
  uint64_t bytes = 0;  // The total size of their rows.
  int height = 0;      // The longest path down to a leaf; 0 for a leaf.
  Summary summary;     // Only writers and audits fill this in.
};

struct NodeHeader {
  uint8_t height;
  uint8_t dimensions;
  uint16_t size;  // Points in a leaf, children otherwise.
  uint32_t wear;  // Points changed beneath it since it was packed.
};

inline uint32_t ClampWear(uint64_t wear) {
  return static_cast<uint32_t>(std::min<uint64_t>(wear, UINT32_MAX));
}

// A view of a leaf or an inner node.
class Node {
 public:
  explicit Node(const Page& page) : page_(&page) {}

  const Page& page() const { return *page_; }
  bool is_leaf() const { return header().height == 0; }
  int size() const { return header().size; }
  int dimensions() const { return header().dimensions; }
  const NodeHeader& header() const { return *At<NodeHeader>(0); }

 protected:
  template <typename T>
  const T* At(size_t offset) const {
    return reinterpret_cast<const T*>(page_->data() + offset);
  }

 private:
  const Page* page_;
};

// A node that holds points: their positions in columns, and then their records.
class Leaf : public Node {
 public:
  // Encodes the given rows of `points`, and describes the page in `entry`.
  static PagePtr Encode(const PointList& points, std::span<const size_t> rows,
                        Space space, Entry& entry);

  // How many bytes of a default-sized leaf a search reads, in whole cache
  // lines.
  static constexpr size_t PositionBytes(int dimensions) {
    return Page::kAlignment +
           sizeof(double) * kDefaultLeafCapacity * dimensions;
  }

  // The same for a filtered search, which also reads the signatures.
  static constexpr size_t FilteredSearchBytes(int dimensions) {
    return PositionBytes(dimensions) +
           kDefaultLeafCapacity * (sizeof(uint32_t) + sizeof(Signature));
  }

  explicit Leaf(Node node) : Node(node) {}

  // Whether the leaf's parts lie within the page. The page must be large enough
  // for a header.
  bool FitsInPage() const;

  PointBlocks points() const {
    return {At<double>(kPoints), size(), dimensions()};
  }

  absl::string_view record(int i) const { return records(i, i + 1); }
  // Returns the records from `first` and before `end`, which lie end to end.
  absl::string_view records(int first, int end) const {
    return {At<char>(bounds()[first]), bounds()[end] - bounds()[first]};
  }
  absl::string_view id(int i) const { return RecordId(record(i)); }
  // Returns a signature for each point, or null if no point has a property
  // value.
  const Signature* signatures() const {
    const size_t bounds = BoundsOffset(size(), dimensions());
    const size_t offset = bounds + (size() + 1) * sizeof(uint32_t);
    return *At<uint32_t>(bounds) > offset ? At<Signature>(offset) : nullptr;
  }

 private:
  friend class LeafBuilder;

  static constexpr size_t kPoints = Page::kHeadBytes;

  const uint32_t* bounds() const {
    return At<uint32_t>(BoundsOffset(size(), dimensions()));
  }

  // Where the records' offsets begin. There is one for each record, and one for
  // the end of the last.
  static size_t BoundsOffset(size_t size, int dimensions) {
    return kPoints + PointBlocks::Padded(size) * dimensions * sizeof(double);
  }
};

// Lays out the page of a leaf, from points that are added in order.
class LeafBuilder {
 public:
  // `signatures` has one for each point, or is empty.
  LeafBuilder(int dimensions, size_t size, size_t record_bytes,
              std::span<const Signature> signatures);

  void AddRow(absl::string_view row);
  // Adds the points of `leaf` from `first` and before `end`.
  void AddRun(Leaf leaf, int first, int end);

  // Describes the page in `entry`, except for its summary.
  PagePtr Finish(Entry& entry);

 private:
  const int dimensions_;
  const size_t size_;
  PagePtr page_;
  double* coordinates_;
  uint32_t* bounds_;
  size_t added_ = 0;
};

// A node that holds an Entry for each child, stored in columns.
class Inner : public Node {
 public:
  // Encodes 1 to kFanout children, and describes the page in `entry`, except
  // for its summary.
  static PagePtr Encode(std::span<const Entry> children, uint32_t wear,
                        Entry& entry,
                        SummaryTable table = SummaryTable::Unknown());

  // Returns a copy in which each child that is not null in `changed` is
  // replaced. It describes the page in `entry`, whose summary gets the expiry.
  PagePtr Patched(std::span<const Entry* const, kFanout> changed, uint32_t wear,
                  Entry& entry, SummaryTable table) const;

  static size_t TableOffset(int dimensions) {
    return Offsets(dimensions).table;
  }

  explicit Inner(Node node) : Node(node) {}

  bool FitsInPage() const;

  // A caller that knows the dimensions at compile time saves a load.
  ScreenColumns screen(int dimensions) const {
    return {{At<float>(Offsets(dimensions).screen), dimensions},
            At<double>(Offsets::kOrigin)};
  }
  BoxColumns boxes() const {
    return {At<double>(offsets().boxes), dimensions()};
  }

  Box box(int i) const;
  bool Contains(int i, Coords position) const {
    const BoxColumns columns = boxes();
    bool contains = true;
    for (int axis = 0; axis < columns.dimensions; ++axis) {
      contains &= columns.low(axis)[i] <= position[axis];
      contains &= position[axis] <= columns.high(axis)[i];
    }
    return contains;
  }
  PageId id(int i) const { return At<PageId>(offsets().ids)[i]; }
  uint64_t count(int i) const { return At<uint64_t>(offsets().counts)[i]; }
  uint64_t bytes(int i) const { return At<uint64_t>(offsets().bytes)[i]; }
  int height(int i) const { return At<uint8_t>(offsets().heights)[i]; }

  ChildSet children() const { return (1U << size()) - 1; }
  std::span<const int64_t> expiries() const {
    return {At<int64_t>(offsets().expiries), kFanout};
  }
  SummaryTable summary_table() const {
    const size_t offset = offsets().table;
    return SummaryTable({At<uint64_t>(offset),
                         (page().bytes().size() - offset) / sizeof(uint64_t)});
  }
  // Sets the summary of each of `children`, which are this node's entries.
  void FillSummaries(std::span<Entry> children) const;

  // Returns child i's entry, without its summary. Its link has only the id.
  Entry entry(int i) const {
    return {box(i), {id(i)}, count(i), bytes(i), height(i)};
  }

 private:
  // Where each column begins in the page.
  struct Offsets {
    static constexpr size_t kOrigin = sizeof(NodeHeader);
    static constexpr size_t kColumn = kFanout * sizeof(uint64_t);

    constexpr explicit Offsets(int dimensions)
        : screen(Align(kOrigin + dimensions * sizeof(double))),
          boxes(screen + BoxColumns::Size(dimensions) * sizeof(float)),
          ids(boxes + BoxColumns::Size(dimensions) * sizeof(double)) {}

    static constexpr size_t Align(size_t offset) {
      return (offset + Page::kAlignment - Page::kHeadBytes - 1) /
                 Page::kAlignment * Page::kAlignment +
             Page::kHeadBytes;
    }

    size_t screen;
    size_t boxes;
    size_t ids;
    size_t counts = ids + kColumn;
    size_t bytes = counts + kColumn;
    size_t heights = bytes + kColumn;
    size_t expiries = heights + kFanout;
    size_t table = expiries + kColumn;  // The table runs to the page's end.
  };

  static void SetChild(Page& page, int i, const Entry& child);
  // Fills in all that follows from the children's columns, and `entry`.
  static void Complete(Page& page, int dimensions, uint32_t wear, Entry& entry);

  Offsets offsets() const { return Offsets(dimensions()); }
};

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_NODE_H_
