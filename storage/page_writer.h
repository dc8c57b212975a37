#ifndef NIGH_STORAGE_PAGE_WRITER_H_
#define NIGH_STORAGE_PAGE_WRITER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "storage/page.h"
#include "storage/page_cache.h"
#include "storage/page_file.h"

namespace nigh {

// Makes the next version of a page file.
//
//   PageWriter writer(version, max_cached_bytes);
//   ... writer.Add(...); writer.Replace(...); ...
//   auto next = writer.Finish();  // Can be read, and built upon.
//   writer.Commit();
//
// Without the Commit, the destructor takes everything back. Versions that build
// on one another must be committed in that order.
class PageWriter {
 public:
  // The first `max_cached_bytes` bytes of new pages stay in the cache until a
  // checkpoint saves them. The rest go straight to the disks, unsynced.
  PageWriter(std::shared_ptr<const FileVersion> base, size_t max_cached_bytes);
  PageWriter(const PageWriter&) = delete;
  PageWriter& operator=(const PageWriter&) = delete;
  ~PageWriter();

  // `children` has a link for each of the page's slots.
  absl::StatusOr<PageId> Add(PagePtr page, int disk,
                             std::span<const Link> children);

  // Leaves a page out of the new version.
  void Replace(PageId id);

  // Split returns writers that other threads may use at the same time. Nothing
  // that one of them does counts until it is given to Join.
  std::vector<std::unique_ptr<PageWriter>> Split(int count);
  void Join(std::unique_ptr<PageWriter> part);

  std::shared_ptr<const FileVersion> Finish();
  void Commit();

 private:
  void CacheWaitingPages();

  const std::shared_ptr<const FileVersion> base_;
  size_t max_cached_bytes_;
  std::vector<uint64_t> pages_per_disk_;
  std::vector<PageId> added_;
  std::vector<PageId> unsaved_;
  std::vector<PageId> replaced_;
  std::vector<PageCache::NewPage> waiting_;
  std::shared_ptr<FileVersion> next_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_WRITER_H_
