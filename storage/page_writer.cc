#include "storage/page_writer.h"

#include <utility>

#include "base/status_macros.h"

namespace nigh {

PageWriter::PageWriter(std::shared_ptr<const FileVersion> base,
                       size_t max_cached_bytes)
    : base_(std::move(base)),
      max_cached_bytes_(max_cached_bytes),
      pages_per_disk_(base_->pages_per_disk()) {}

PageWriter::~PageWriter() { base_->file().Discard(added_); }

absl::StatusOr<PageId> PageWriter::Add(PagePtr page, int disk,
                                       std::span<const Link> children) {
  PageFile& file = base_->file();
  const bool cached = page->footprint() <= max_cached_bytes_;
  const PageId id = file.NewPage(disk, /*unsaved=*/cached);
  added_.push_back(id);
  ++pages_per_disk_[disk];
  if (cached) {
    max_cached_bytes_ -= page->footprint();
    file.store().cache().AddUnsaved(file.id(), id, std::move(page), children);
  } else {
    RETURN_IF_ERROR(file.store().disks()[disk].Write(file.id(), id, *page));
  }
  return id;
}

void PageWriter::Replace(PageId id) {
  replaced_.push_back(id);
  --pages_per_disk_[id.disk()];
}

std::shared_ptr<const FileVersion> PageWriter::Finish() {
  next_ = std::make_shared<FileVersion>(base_->file_, base_->generation_ + 1,
                                        base_->file().next_serial(),
                                        pages_per_disk_);
  return next_;
}

void PageWriter::Commit() {
  base_->file().AddVersion(*next_, replaced_);
  added_.clear();
}

}  // namespace nigh
