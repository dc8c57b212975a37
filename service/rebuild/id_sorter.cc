#include "service/rebuild/id_sorter.h"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "base/status_macros.h"
#include "storage/coding.h"

namespace nigh {
namespace {

size_t CommonPrefix(const PointList& points) {
  absl::string_view prefix = points.id(0);
  for (size_t i = 1; i < points.size() && !prefix.empty(); ++i) {
    const char* end = std::ranges::mismatch(prefix, points.id(i)).in1;
    prefix = prefix.substr(0, end - prefix.begin());
  }
  return prefix.size();
}

// Returns the first eight bytes as a number that sorts as they do.
uint64_t Abbreviate(absl::string_view text) {
  std::array<char, sizeof(uint64_t)> bytes = {};
  text.copy(bytes.data(), bytes.size());
  return ParseNumberKey({bytes.data(), bytes.size()});
}

}  // namespace

IdSorter::IdSorter(Space space, SpillOptions options)
    : space_(space),
      options_(std::move(options)),
      points_(space.dimensions()) {}

absl::Status IdSorter::Add(Coords position, absl::string_view record) {
  points_.Add(position, record);
  bytes_ += position.size_bytes() + record.size();
  const size_t memory =
      PointList::WorkingMemory(points_.size(), points_.bytes());
  return memory > options_.memory_bytes ? Spill() : absl::OkStatus();
}

absl::Status IdSorter::Sort() {
  if (run_ends_.empty()) {
    SortInMemory();
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(Spill());
  runs_.reserve(run_ends_.size());
  for (uint64_t begin = 0; const uint64_t end : run_ends_) {
    runs_.push_back(
        {SpillFile::Reader(*file_, std::exchange(begin, end), end)});
    RETURN_IF_ERROR(Advance(runs_.size() - 1));
  }
  return absl::OkStatus();
}

absl::StatusOr<absl::string_view> IdSorter::Next() {
  if (next_ < order_.size()) return points_.row(order_[next_++]);
  if (heap_.empty()) {
    points_ = PointList(space_.dimensions());
    return absl::string_view();
  }
  row_ = std::string(runs_[heap_.front()].row);
  const absl::string_view id =
      RecordId(PointList::RecordOf(row_, space_.dimensions()));
  while (!heap_.empty() && runs_[heap_.front()].id == id) {
    std::ranges::pop_heap(heap_, std::bind_front(&IdSorter::Later, this));
    const size_t run = heap_.back();
    heap_.pop_back();
    RETURN_IF_ERROR(Advance(run));
  }
  return row_;
}

void IdSorter::SortInMemory() {
  order_.clear();
  if (points_.empty()) return;
  const size_t common = CommonPrefix(points_);
  std::vector<std::pair<uint64_t, uint32_t>> keys(points_.size());
  for (uint32_t i = 0; i < keys.size(); ++i) {
    keys[i] = {Abbreviate(points_.id(i).substr(common)), i};
  }
  std::ranges::sort(keys, [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    return std::pair(points_.id(a.second), b.second) <
           std::pair(points_.id(b.second), a.second);
  });
  order_.reserve(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    if (i == 0 || keys[i].first != keys[i - 1].first ||
        points_.id(keys[i].second) != points_.id(keys[i - 1].second)) {
      order_.push_back(keys[i].second);
    }
  }
}

absl::Status IdSorter::Spill() {
  if (!file_) {
    ASSIGN_OR_RETURN(file_, SpillFile::Create(options_.dir));
  }
  SortInMemory();
  for (const uint32_t i : order_)
    RETURN_IF_ERROR(file_->Append(points_.row(i)));
  ASSIGN_OR_RETURN(run_ends_.emplace_back(), file_->Flush());
  points_ = PointList(space_.dimensions());
  order_ = std::vector<uint32_t>();
  return absl::OkStatus();
}

absl::Status IdSorter::Advance(size_t run) {
  ASSIGN_OR_RETURN(const auto row, runs_[run].reader.Next());
  if (!row) return absl::OkStatus();
  runs_[run].row = *row;
  runs_[run].id = RecordId(PointList::RecordOf(*row, space_.dimensions()));
  heap_.push_back(run);
  std::ranges::push_heap(heap_, std::bind_front(&IdSorter::Later, this));
  return absl::OkStatus();
}

// Runs are ordered by their next id, and the newer run wins a tie.
bool IdSorter::Later(size_t a, size_t b) const {
  return std::pair(runs_[a].id, b) > std::pair(runs_[b].id, a);
}

}  // namespace nigh
