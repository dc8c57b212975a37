#include "storage/page_file.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"

namespace nigh {

std::shared_ptr<const FileVersion> PageFile::Create(PageStore& store) {
  const std::shared_ptr<PageFile> file(
      new PageFile(store, store.files_.New(), 0));
  store.AddOpenFile(file->id(), file);
  auto version = std::make_shared<FileVersion>(
      file, 0, 0, std::vector<uint64_t>(store.disks().size()));
  file->AddVersion(*version, {});
  return version;
}

absl::StatusOr<std::shared_ptr<const FileVersion>> PageFile::Open(
    PageStore& store, const FileRecord& record) {
  const DiskArray& disks = store.disks();
  std::vector<PageId> garbage = record.garbage;
  for (int i = 0; i < disks.size(); ++i) {
    const absl::Status listed =
        disks[i].ListPages(record.id, record.serial_limit,
                           [&](PageId id) { garbage.push_back(id); });
    // Damage may hide some garbage, which is no reason not to serve the rest.
    if (!absl::IsDataLoss(listed)) RETURN_IF_ERROR(listed);
  }
  // A serial number that awaits deletion must not be given out again.
  uint64_t next_serial = record.serial_limit;
  for (const PageId id : garbage) {
    next_serial = std::max(next_serial, id.serial() + 1);
  }
  store.files_.ClearAbandoned(record.id);
  const std::shared_ptr<PageFile> file(
      new PageFile(store, record.id, next_serial, std::move(garbage)));
  store.AddOpenFile(file->id(), file);

  std::vector<uint64_t> pages_per_disk = record.pages_per_disk;
  pages_per_disk.resize(disks.size());  // Disks may have been added.
  auto version = std::make_shared<FileVersion>(file, 0, next_serial,
                                               std::move(pages_per_disk));
  file->AddVersion(*version, {});
  return version;
}

PageFile::PageFile(PageStore& store, FileId id, uint64_t next_serial,
                   std::vector<PageId> freed)
    : store_(store),
      id_(id),
      next_serial_(next_serial),
      written_below_(next_serial),
      freed_(std::move(freed)) {}

PageFile::~PageFile() { store_.AbandonFile(id_); }

absl::StatusOr<FileRecord> PageFile::Save(const FileVersion& version) {
  FileRecord record = version.record();
  {
    const MutexLock lock(mutex_);
    // From here on, a page that is freed is listed for deletion.
    written_below_ = std::max(written_below_, version.serial_limit_);
    deletable_ = freed_.size();
    record.garbage = GarbageOf(version);
  }
  RETURN_IF_ERROR(WriteUnsavedBelow(version.serial_limit_));
  return record;
}

absl::Status PageFile::SaveForReaders() {
  MutexLock lock(mutex_);
  const uint64_t limit =
      live_versions_.empty() ? 0 : live_versions_.rbegin()->second.serial_limit;
  written_below_ = std::max(written_below_, limit);
  lock.Unlock();
  return WriteUnsavedBelow(limit);
}

absl::Status PageFile::WriteUnsavedBelow(uint64_t serial) {
  MutexLock lock(mutex_);
  saving_below_ = serial;
  const std::vector<PageId> unsaved(
      unsaved_.begin(), std::ranges::lower_bound(unsaved_, PageId(serial, 0)));
  lock.Unlock();
  for (const PageId id : unsaved) {
    if (const PagePtr page = CopyIfCached(id))
      RETURN_IF_ERROR(store_.disks()[id.disk()].Write(id_, id, *page));
  }
  return absl::OkStatus();
}

void PageFile::MarkSaved() {
  while (true) {
    MutexLock lock(mutex_);
    if (unsaved_.empty() || unsaved_.front().serial() >= saving_below_) return;
    const PageId id = unsaved_.front();
    unsaved_.pop_front();
    lock.Unlock();
    store_.cache().MarkSaved(id_, id);
  }
}

absl::Status PageFile::DeleteFreed() {
  const DiskArray& disks = store_.disks();
  std::vector<std::vector<PageId>> by_disk(disks.size());
  {
    const MutexLock lock(mutex_);
    for (const PageId id : std::span(freed_).first(deletable_)) {
      by_disk[id.disk()].push_back(id);
    }
  }
  for (int i = 0; i < disks.size(); ++i) {
    if (!by_disk[i].empty()) RETURN_IF_ERROR(disks[i].Delete(id_, by_disk[i]));
  }
  const MutexLock lock(mutex_);
  freed_.erase(freed_.begin(), freed_.begin() + std::exchange(deletable_, 0));
  return absl::OkStatus();
}

bool PageFile::HasFreedPages() const {
  const MutexLock lock(mutex_);
  return !freed_.empty();
}

absl::Status PageFile::WriteThrough(PageId id, const Page& page) {
  MutexLock lock(mutex_);
  written_below_ = std::max(written_below_, id.serial() + 1);
  lock.Unlock();
  return store_.disks()[id.disk()].Write(id_, id, page);
}

void PageFile::AddUnsaved(std::vector<PageId> ids) {
  if (ids.empty()) return;
  if (!std::ranges::is_sorted(ids)) std::ranges::stable_sort(ids);
  const MutexLock lock(mutex_);
  const auto added = unsaved_.insert(unsaved_.end(), ids.begin(), ids.end());
  // Another writer may have begun later, and finished first.
  if (added != unsaved_.begin() && *added < *std::prev(added))
    std::ranges::inplace_merge(unsaved_, added);
}

void PageFile::AddVersion(FileVersion& version,
                          std::span<const PageId> replaced) {
  const MutexLock lock(mutex_);
  if (!replaced.empty()) {
    live_versions_.rbegin()->second.replaced.assign(replaced.begin(),
                                                    replaced.end());
  }
  live_versions_[version.generation_].serial_limit = version.serial_limit_;
  version.committed_ = true;
}

void PageFile::RemoveVersion(uint64_t generation) {
  const MutexLock lock(mutex_);
  const auto released = live_versions_.find(generation);
  LiveVersion* older = released == live_versions_.begin()
                           ? nullptr
                           : &std::prev(released)->second;
  std::vector<PageId>& replaced = released->second.replaced;
  if (older != nullptr) {
    std::erase_if(replaced, [older](PageId id) {
      const bool is_in_older = id.serial() < older->serial_limit;
      if (is_in_older) older->replaced.push_back(id);
      return is_in_older;
    });
  }
  Free(replaced);
  live_versions_.erase(released);
}

void PageFile::Discard(std::span<const PageId> ids) {
  const MutexLock lock(mutex_);
  Free(ids);
}

void PageFile::Free(std::span<const PageId> ids) {
  store_.cache().Erase(id_, ids);
  for (const PageId id : ids) {
    if (id.serial() < written_below_) freed_.push_back(id);
  }
}

std::vector<PageId> PageFile::GarbageOf(const FileVersion& version) const {
  std::vector<PageId> garbage = freed_;
  for (const auto& [generation, live] : live_versions_) {
    if (generation == version.generation_) break;
    garbage.insert(garbage.end(), live.replaced.begin(), live.replaced.end());
  }
  return garbage;
}

// This returns a copy, because the cached page may be freed at any moment.
PagePtr PageFile::CopyIfCached(PageId id) const {
  PagePtr copy;
  store_.cache().Peek(id_, id, [&](const Page& page) {
    copy = Page::CopyOf(page.bytes(), page.slot_count());
  });
  return copy;
}

FileVersion::FileVersion(std::shared_ptr<PageFile> file, uint64_t generation,
                         uint64_t serial_limit,
                         std::vector<uint64_t> pages_per_disk)
    : file_(std::move(file)),
      generation_(generation),
      serial_limit_(serial_limit),
      pages_per_disk_(std::move(pages_per_disk)) {}

FileVersion::~FileVersion() {
  file_->store().cache().ClearSlot(root_slot_);
  if (committed_) file_->RemoveVersion(generation_);
}

bool FileVersion::HasUnsavedPages() const {
  const MutexLock lock(file_->mutex_);
  return !file_->unsaved_.empty() &&
         file_->unsaved_.front().serial() < serial_limit_;
}

absl::StatusOr<PagePtr> FileVersion::ReadStored(PageId id) const {
  MutexLock lock(file_->mutex_);
  const bool is_unsaved = std::ranges::binary_search(file_->unsaved_, id);
  lock.Unlock();
  if (PagePtr page = is_unsaved ? file_->CopyIfCached(id) : nullptr)
    return page;
  return file_->store().disks()[id.disk()].ReadWithLatency(file_->id(), id);
}

std::vector<PageId> FileVersion::Garbage() const {
  const MutexLock lock(file_->mutex_);
  return file_->GarbageOf(*this);
}

}  // namespace nigh
