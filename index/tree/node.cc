#include "index/tree/node.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <vector>

namespace nigh {
namespace {

static_assert(sizeof(NodeHeader) == 8 && sizeof(PageId) == 8);

template <typename T>
T* Column(Page& page, size_t offset) {
  return reinterpret_cast<T*>(page.data() + offset);
}

void WriteHeader(Page& page, const Entry& entry, size_t size, uint32_t wear) {
  *Column<NodeHeader>(page, 0) = {
      .height = static_cast<uint8_t>(entry.height),
      .dimensions = static_cast<uint8_t>(entry.box.dimensions()),
      .size = static_cast<uint16_t>(size),
      .wear = wear};
}

}  // namespace

PagePtr Leaf::Encode(const PointList& points, std::span<const size_t> rows,
                     Space space, Entry& entry) {
  const int dimensions = points.dimensions();
  entry = {.box = Box(dimensions), .count = rows.size()};
  for (const size_t row : rows) {
    __builtin_prefetch(points.row(row).data());
    entry.bytes += points.row(row).size();
  }
  const size_t bounds_offset = BoundsOffset(rows.size(), dimensions);
  std::vector<Signature> signatures;
  entry.summary = Summary::OfPoints(points, rows, space, signatures);
  const size_t signatures_offset =
      bounds_offset + (rows.size() + 1) * sizeof(uint32_t);
  size_t offset = signatures_offset + signatures.size() * sizeof(Signature);
  PagePtr page = Page::Allocate(
      offset + entry.bytes - rows.size() * dimensions * sizeof(double), 0);
  std::memset(page->data(), 0, kPoints);
  WriteHeader(*page, entry, rows.size(), 0);
  std::ranges::copy(signatures, Column<Signature>(*page, signatures_offset));

  auto* coordinates = Column<double>(*page, kPoints);
  auto* bounds = Column<uint32_t>(*page, bounds_offset);
  std::fill(coordinates, Column<double>(*page, bounds_offset), kInfinity);
  for (int axis = 0; axis < dimensions; ++axis) {
    double low = kInfinity;
    double high = -kInfinity;
    for (size_t i = 0; i < rows.size(); ++i) {
      const double value = points.position(rows[i])[axis];
      coordinates[PointBlocks::IndexOf(i, axis, dimensions)] = value;
      low = std::min(low, value);
      high = std::max(high, value);
    }
    entry.box.SetRange(axis, low, high);
  }
  for (size_t i = 0; i < rows.size(); ++i) {
    const absl::string_view record = points.record(rows[i]);
    std::memcpy(page->data() + offset, record.data(), record.size());
    bounds[i] = static_cast<uint32_t>(offset);
    offset += record.size();
  }
  bounds[rows.size()] = static_cast<uint32_t>(offset);
  return page;
}

bool Leaf::FitsInPage() const {
  const size_t bytes = page().bytes().size();
  const size_t offset = BoundsOffset(size(), dimensions());
  const size_t end = offset + (size() + 1) * sizeof(uint32_t);
  if (size() < 1 || size() > kMaxLeafCapacity || end > bytes) return false;
  const std::span bounds(At<uint32_t>(offset), size() + 1);
  return (bounds.front() == end ||
          bounds.front() == end + size() * sizeof(Signature)) &&
         std::ranges::is_sorted(bounds) && bounds.back() == bytes;
}

bool Inner::FitsInPage() const {
  return size() >= 1 && size() <= kFanout && size() == page().slot_count() &&
         offsets().table <= page().bytes().size();
}

PagePtr Inner::Encode(std::span<const Entry> children, uint32_t wear,
                      Entry& entry, SummaryTable table) {
  const int dimensions = children[0].box.dimensions();
  const Offsets offsets(dimensions);
  PagePtr page = Page::Allocate(offsets.table + table.items().size_bytes(),
                                static_cast<int>(children.size()));
  std::memset(page->data(), 0, offsets.table);
  std::ranges::copy(table.items(), Column<uint64_t>(*page, offsets.table));

  entry = {.box = Box(dimensions)};
  for (size_t i = 0; const Entry& child : children) {
    entry.box.Include(child.box);
    entry.count += child.count;
    entry.bytes += child.bytes;
    entry.height = std::max(entry.height, child.height + 1);
    Column<PageId>(*page, offsets.ids)[i] = child.link.id;
    Column<uint64_t>(*page, offsets.counts)[i] = child.count;
    Column<uint64_t>(*page, offsets.bytes)[i] = child.bytes;
    Column<int64_t>(*page, offsets.expiries)[i] = child.summary.expiry();
    Column<uint8_t>(*page, offsets.heights)[i++] =
        static_cast<uint8_t>(child.height);
  }
  WriteHeader(*page, entry, children.size(), wear);

  for (int axis = 0; axis < dimensions; ++axis) {
    const double origin = (entry.box.low()[axis] + entry.box.high()[axis]) / 2;
    Column<double>(*page, Offsets::kOrigin)[axis] = origin;
    auto* exact = Column<double>(*page, offsets.boxes) + BoxColumns::Size(axis);
    auto* screen =
        Column<float>(*page, offsets.screen) + BoxColumns::Size(axis);
    std::fill_n(exact, BoxColumns::Size(1), kInfinity);
    std::fill_n(screen, BoxColumns::Size(1),
                std::numeric_limits<float>::infinity());
    for (size_t i = 0; i < children.size(); ++i) {
      exact[i] = children[i].box.low()[axis];
      exact[kFanout + i] = children[i].box.high()[axis];
      screen[i] = ScreenColumns::PadLow(exact[i] - origin);
      screen[kFanout + i] = ScreenColumns::PadHigh(exact[kFanout + i] - origin);
    }
  }
  return page;
}

void Inner::FillSummaries(std::span<Entry> children) const {
  std::array<Summary*, kFanout> summaries;
  for (int i = 0; i < size(); ++i) summaries[i] = &children[i].summary;
  Summary::Unpack(summary_table(), expiries(),
                  std::span(summaries).first(size()));
}

Box Inner::box(int i) const {
  const BoxColumns columns = boxes();
  Box box(columns.dimensions);
  for (int axis = 0; axis < columns.dimensions; ++axis) {
    box.SetRange(axis, columns.low(axis)[i], columns.high(axis)[i]);
  }
  return box;
}

}  // namespace nigh
