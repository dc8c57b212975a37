#include "index/tree/node.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <utility>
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
  size_t record_bytes = 0;
  for (const size_t row : rows) {
    __builtin_prefetch(points.row(row).data());
    record_bytes += points.record(row).size();
  }
  std::vector<Signature> signatures;
  Summary summary = Summary::OfPoints(points, rows, space, signatures);

  LeafBuilder builder(points.dimensions(), rows.size(), record_bytes,
                      signatures);
  for (const size_t row : rows) builder.AddRow(points.row(row));
  PagePtr page = builder.Finish(entry);
  entry.summary = std::move(summary);
  return page;
}

LeafBuilder::LeafBuilder(int dimensions, size_t size, size_t record_bytes,
                         std::span<const Signature> signatures)
    : dimensions_(dimensions), size_(size) {
  const size_t bounds_offset = Leaf::BoundsOffset(size, dimensions);
  const size_t signatures_offset =
      bounds_offset + (size + 1) * sizeof(uint32_t);
  const size_t records_offset = signatures_offset + signatures.size_bytes();
  page_ = Page::Allocate(records_offset + record_bytes, 0);
  std::memset(page_->data(), 0, Leaf::kPoints);
  std::ranges::copy(signatures, Column<Signature>(*page_, signatures_offset));
  coordinates_ = Column<double>(*page_, Leaf::kPoints);
  bounds_ = Column<uint32_t>(*page_, bounds_offset);
  bounds_[0] = static_cast<uint32_t>(records_offset);
}

void LeafBuilder::AddRow(absl::string_view row) {
  for (int axis = 0; axis < dimensions_; ++axis) {
    std::memcpy(&coordinates_[PointBlocks::IndexOf(added_, axis, dimensions_)],
                &row[axis * sizeof(double)], sizeof(double));
  }
  const absl::string_view record = PointList::RecordOf(row, dimensions_);
  std::memcpy(page_->data() + bounds_[added_], record.data(), record.size());
  bounds_[added_ + 1] = bounds_[added_] + static_cast<uint32_t>(record.size());
  ++added_;
}

void LeafBuilder::AddRun(Leaf leaf, int first, int end) {
  const PointBlocks from = leaf.points();
  constexpr int kWidth = PointBlocks::kWidth;
  for (size_t i = first, to = added_; std::cmp_less(i, end);) {
    const double* source =
        &from.values[PointBlocks::IndexOf(i, 0, dimensions_)];
    double* target = &coordinates_[PointBlocks::IndexOf(to, 0, dimensions_)];
    // A whole block may be copied past `end`, where later points overwrite it.
    size_t count = 1;
    if (i % kWidth == 0 && to % kWidth == 0) {
      count = PointBlocks::Padded(end - i);
      std::memcpy(target, source, count * dimensions_ * sizeof(double));
    } else {
      for (ptrdiff_t axis = 0; axis < dimensions_; ++axis)
        target[axis * kWidth] = source[axis * kWidth];
    }
    i += count;
    to += count;
  }

  const absl::string_view records = leaf.records(first, end);
  std::memcpy(page_->data() + bounds_[added_], records.data(), records.size());
  const uint32_t* old_bounds = leaf.bounds();
  const uint32_t shift = bounds_[added_] - old_bounds[first];  // It may wrap.
  std::transform(old_bounds + first + 1, old_bounds + end + 1,
                 bounds_ + added_ + 1,
                 [shift](uint32_t bound) { return bound + shift; });
  added_ += end - first;
}

PagePtr LeafBuilder::Finish(Entry& entry) {
  entry = {.box = Box(dimensions_),
           .count = size_,
           .bytes = bounds_[size_] - bounds_[0] +
                    size_ * dimensions_ * sizeof(double)};
  constexpr int kWidth = PointBlocks::kWidth;
  const size_t padded = PointBlocks::Padded(size_);
  for (int axis = 0; axis < dimensions_; ++axis) {
    const auto at = [&](size_t i) {
      return &coordinates_[PointBlocks::IndexOf(i, axis, dimensions_)];
    };
    // The unused slots repeat a point for now, so that whole blocks can be
    // compared, one lane at a time.
    double* const unused = at(size_ - 1) + 1;
    std::fill_n(unused, padded - size_, *at(0));
    std::array<double, kWidth> low;
    std::copy_n(at(0), kWidth, low.begin());
    std::array<double, kWidth> high = low;
    for (size_t block = kWidth; block < padded; block += kWidth) {
      const double* values = at(block);
      for (int lane = 0; lane < kWidth; ++lane) {
        low[lane] = std::min(low[lane], values[lane]);
        high[lane] = std::max(high[lane], values[lane]);
      }
    }
    entry.box.SetRange(axis, std::ranges::min(low), std::ranges::max(high));
    std::fill_n(unused, padded - size_, kInfinity);
  }
  WriteHeader(*page_, entry, size_, 0);
  return std::move(page_);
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
  std::fill_n(Column<float>(*page, offsets.screen),
              BoxColumns::Size(dimensions),
              std::numeric_limits<float>::infinity());
  std::fill_n(Column<double>(*page, offsets.boxes),
              BoxColumns::Size(dimensions), kInfinity);
  std::ranges::copy(table.items(), Column<uint64_t>(*page, offsets.table));
  for (int i = 0; const Entry& child : children) SetChild(*page, i++, child);
  Complete(*page, dimensions, wear, entry);
  return page;
}

PagePtr Inner::Patched(std::span<const Entry* const, kFanout> changed,
                       uint32_t wear, Entry& entry, SummaryTable table) const {
  const size_t table_offset = offsets().table;
  PagePtr copy =
      Page::Allocate(table_offset + table.items().size_bytes(), size());
  std::memcpy(copy->data(), page().data(), table_offset);
  std::ranges::copy(table.items(), Column<uint64_t>(*copy, table_offset));
  for (int i = 0; i < size(); ++i) {
    if (changed[i]) SetChild(*copy, i, *changed[i]);
  }
  Complete(*copy, dimensions(), wear, entry);
  entry.summary =
      Summary(std::ranges::min(Inner(Node(*copy)).expiries().first(size())));
  return copy;
}

void Inner::SetChild(Page& page, int i, const Entry& child) {
  const Offsets offsets(child.box.dimensions());
  Column<PageId>(page, offsets.ids)[i] = child.link.id;
  Column<uint64_t>(page, offsets.counts)[i] = child.count;
  Column<uint64_t>(page, offsets.bytes)[i] = child.bytes;
  Column<int64_t>(page, offsets.expiries)[i] = child.summary.expiry();
  Column<uint8_t>(page, offsets.heights)[i] =
      static_cast<uint8_t>(child.height);
  for (int axis = 0; axis < child.box.dimensions(); ++axis) {
    auto* exact = Column<double>(page, offsets.boxes) + BoxColumns::Size(axis);
    exact[i] = child.box.low()[axis];
    exact[kFanout + i] = child.box.high()[axis];
  }
}

void Inner::Complete(Page& page, int dimensions, uint32_t wear, Entry& entry) {
  const Offsets offsets(dimensions);
  const int size = page.slot_count();
  entry = {.box = Box(dimensions)};
  for (int i = 0; i < size; ++i) {
    entry.count += Column<uint64_t>(page, offsets.counts)[i];
    entry.bytes += Column<uint64_t>(page, offsets.bytes)[i];
    entry.height =
        std::max(entry.height, Column<uint8_t>(page, offsets.heights)[i] + 1);
  }

  for (int axis = 0; axis < dimensions; ++axis) {
    const double* lows =
        Column<double>(page, offsets.boxes) + BoxColumns::Size(axis);
    const double* highs = lows + kFanout;
    double low = kInfinity;
    double high = -kInfinity;
    for (int i = 0; i < size; ++i) {
      low = std::min(low, lows[i]);
      high = std::max(high, highs[i]);
    }
    entry.box.SetRange(axis, low, high);

    const double origin = (low + high) / 2;
    Column<double>(page, Offsets::kOrigin)[axis] = origin;
    auto* screen = Column<float>(page, offsets.screen) + BoxColumns::Size(axis);
    for (int i = 0; i < size; ++i) {
      screen[i] = ScreenColumns::PadLow(lows[i] - origin);
      screen[kFanout + i] = ScreenColumns::PadHigh(highs[i] - origin);
    }
  }
  WriteHeader(page, entry, size, wear);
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
