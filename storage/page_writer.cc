#include "storage/page_writer.h"

#include <utility>

#include "base/status_macros.h"

namespace nigh {
namespace {

// New pages enter the cache this many at a time, to spare its lock.
constexpr size_t kPagesPerLock = 32;

}  // namespace

PageWriter::PageWriter(std::shared_ptr<const FileVersion> base,
                       size_t max_cached_bytes)
    : base_(std::move(base)),
      max_cached_bytes_(max_cached_bytes),
      pages_per_disk_(base_->pages_per_disk()) {}

PageWriter::~PageWriter() {
  if (!added_.empty()) base_->file().Discard(added_);
}

absl::StatusOr<PageId> PageWriter::Add(PagePtr page, int disk,
                                       std::span<const Link> children) {
  PageFile& file = base_->file();
  const PageId id = file.NewPage(disk);
  added_.push_back(id);
  ++pages_per_disk_[disk];
  if (page->footprint() > max_cached_bytes_) {
    RETURN_IF_ERROR(file.WriteThrough(id, *page));
    return id;
  }
  max_cached_bytes_ -= page->footprint();
  unsaved_.push_back(id);
  waiting_.push_back({id, std::move(page), {children.begin(), children.end()}});
  if (waiting_.size() == kPagesPerLock) CacheWaitingPages();
  return id;
}

void PageWriter::Replace(PageId id) {
  replaced_.push_back(id);
  --pages_per_disk_[id.disk()];
}

std::vector<std::unique_ptr<PageWriter>> PageWriter::Split(int count) {
  std::vector<std::unique_ptr<PageWriter>> parts(count);
  for (std::unique_ptr<PageWriter>& part : parts)
    part = std::make_unique<PageWriter>(base_, max_cached_bytes_ / count);
  max_cached_bytes_ %= count;
  return parts;
}

void PageWriter::Join(std::unique_ptr<PageWriter> part) {
  part->CacheWaitingPages();
  max_cached_bytes_ += part->max_cached_bytes_;
  for (size_t disk = 0; disk < pages_per_disk_.size(); ++disk) {
    pages_per_disk_[disk] +=
        part->pages_per_disk_[disk] - base_->pages_per_disk()[disk];
  }
  const auto take = [](std::vector<PageId>& from, std::vector<PageId>& to) {
    to.insert(to.end(), from.begin(), from.end());
    from.clear();
  };
  take(part->added_, added_);
  take(part->unsaved_, unsaved_);
  take(part->replaced_, replaced_);
}

std::shared_ptr<const FileVersion> PageWriter::Finish() {
  CacheWaitingPages();
  base_->file().AddUnsaved(std::exchange(unsaved_, {}));
  next_ = std::make_shared<FileVersion>(base_->file_, base_->generation_ + 1,
                                        base_->file().next_serial_,
                                        pages_per_disk_);
  return next_;
}

void PageWriter::Commit() {
  base_->file().AddVersion(*next_, replaced_);
  added_.clear();
}

void PageWriter::CacheWaitingPages() {
  if (waiting_.empty()) return;
  const PageFile& file = base_->file();
  file.store().cache().AddUnsaved(file.id(), waiting_);
  waiting_.clear();
}

}  // namespace nigh
