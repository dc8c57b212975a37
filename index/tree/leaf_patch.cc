#include "index/tree/leaf_patch.h"

#include <algorithm>
#include <cstring>

namespace nigh {

void LeafPatch::Begin(Leaf leaf, int64_t expiry) {
  page_ = &leaf.page();
  size_ = leaf.size();
  record_bytes_ = leaf.records(0, leaf.size()).size();
  old_expiry_ = expiry;
  new_rows_expiry_ = kNever;
  has_lost_earliest_ = false;
  changes_.clear();
  gains_.clear();
}

bool LeafPatch::MoveOut(int slot, absl::string_view row) {
  Signature unused = 0;
  if (!HasSameProperties(slot, row) && !KeepsLabels(slot, row, unused))
    return false;
  NoteOld(slot);
  changes_.push_back({slot, {}, 0});
  return true;
}

void LeafPatch::Append(absl::string_view row) {
  NoteNew(kMaxLeafCapacity + static_cast<int>(changes_.size()), row,
          AppendItems(Attributes(RecordOf(row), space_), gains_));
}

bool LeafPatch::Replace(int slot, absl::string_view row) {
  const Leaf leaf{Node(*page_)};
  Signature signature = leaf.signatures() ? leaf.signatures()[slot] : 0;
  if (!HasSameProperties(slot, row)) {
    if (!KeepsLabels(slot, row, signature)) return false;
    gains_.insert(gains_.end(), new_items_.begin(), new_items_.end());
  }
  NoteOld(slot);
  NoteNew(slot, row, signature);
  return true;
}

bool LeafPatch::HasSameProperties(int slot, absl::string_view row) const {
  return Attributes(Leaf(Node(*page_)).record(slot), space_).properties() ==
         Attributes(RecordOf(row), space_).properties();
}

bool LeafPatch::KeepsLabels(int slot, absl::string_view row,
                            Signature& signature) {
  old_items_.clear();
  new_items_.clear();
  AppendItems(Attributes(Leaf(Node(*page_)).record(slot), space_), old_items_);
  signature = AppendItems(Attributes(RecordOf(row), space_), new_items_);
  return KeepGains(old_items_, new_items_);
}

void LeafPatch::NoteOld(int slot) {
  const absl::string_view record = Leaf(Node(*page_)).record(slot);
  --size_;
  record_bytes_ -= record.size();
  has_lost_earliest_ |= old_expiry_ != kNever &&
                        Attributes(record, space_).expiry() <= old_expiry_;
}

void LeafPatch::NoteNew(int slot, absl::string_view row, Signature signature) {
  ++size_;
  record_bytes_ += RecordOf(row).size();
  new_rows_expiry_ =
      std::min(new_rows_expiry_, Attributes(RecordOf(row), space_).expiry());
  changes_.push_back({slot, row, signature});
}

size_t LeafPatch::bytes() const {
  return record_bytes_ + size_ * space_.dimensions() * sizeof(double);
}

template <typename Keep, typename Put>
void LeafPatch::ForEachPart(Keep keep, Put put) const {
  const int old_size = Node(*page_).size();
  int first = 0;
  for (const Change& change : changes_) {
    const int end = std::min(change.slot, old_size);
    if (first < end) keep(first, end);
    first = end + 1;
    if (!change.row.empty()) put(change);
  }
  if (first < old_size) keep(first, old_size);
}

void LeafPatch::MergeSignatures() {
  const Signature* old = Leaf(Node(*page_)).signatures();
  signatures_.clear();
  ForEachPart(
      [&](int first, int end) {
        if (old) {
          signatures_.insert(signatures_.end(), old + first, old + end);
        } else {
          signatures_.resize(signatures_.size() + end - first);
        }
      },
      [&](const Change& change) { signatures_.push_back(change.signature); });
  if (std::ranges::all_of(signatures_, [](Signature one) { return one == 0; }))
    signatures_.clear();
}

PagePtr LeafPatch::Finish(Entry& entry) {
  std::ranges::sort(changes_, {}, &Change::slot);
  MergeSignatures();
  const Leaf old{Node(*page_)};
  LeafBuilder builder(space_.dimensions(), size_, record_bytes_, signatures_);
  ForEachPart([&](int first, int end) { builder.AddRun(old, first, end); },
              [&](const Change& change) { builder.AddRow(change.row); });
  PagePtr page = builder.Finish(entry);

  int64_t expiry = std::min(old_expiry_, new_rows_expiry_);
  if (has_lost_earliest_) {
    const Leaf leaf{Node(*page)};
    expiry = kNever;
    for (int i = 0; i < leaf.size(); ++i)
      expiry = std::min(expiry, Attributes(leaf.record(i), space_).expiry());
  }
  entry.summary = Summary(expiry);
  return page;
}

}  // namespace nigh
