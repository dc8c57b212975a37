#ifndef NIGH_STORAGE_PAGE_READER_H_
#define NIGH_STORAGE_PAGE_READER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "storage/page.h"
#include "storage/page_cache.h"
#include "storage/page_file.h"

namespace nigh {

// The reads that a query made from the disks.
struct ReadCounts {
  void Add(const ReadCounts& other);

  // The pages read from each disk. Disks at the end that served none may be
  // left out.
  std::vector<uint64_t> pages;
  // The number of reads that had to follow one another. Each parallel fetch
  // adds the most pages that any one disk served in it.
  uint64_t rounds = 0;
};

// Reads one version of a page file, through the cache. Not thread-safe.
//
// A page that the reader returns stays in memory until the next Refresh or
// Release, even if the cache evicts it. A long traversal must therefore call
// Refresh as it goes, and keep only Links across that call. While nothing is
// evicted, Refresh is one load and the Links keep their short cuts.
class PageReader {
 public:
  // `own_cache`, if given, is used instead of the store's. All pages of the
  // version must then be on the disks.
  PageReader(const FileVersion& version, ReadCounts& counts,
             PageCache* own_cache = nullptr);

  Link LinkToRoot(PageId id) const { return {id, root_slot_, pin_.epoch}; }
  Link LinkToChild(const Page& parent, int i, PageId id) const {
    return {id, &parent.slot(i), pin_.epoch};
  }
  Link LinkTo(const Page& page) const {
    return {page.id(), &page.own_slot(), pin_.epoch};
  }

  // Returns null if the page is not cached.
  const Page* Cached(const Link& link) {
    const Page* page = Follow(link);
    return page ? page : cache_.Find(file_, link.id, FreshSlot(link));
  }

  absl::StatusOr<const Page*> Read(const Link& link) {
    const Page* page = Follow(link);
    if (page) return page;
    return ReadOne(link);
  }

  // If the page is cached, starts to load its first `bytes` into the CPU's
  // cache.
  void WarmCpuCache(const Link& link, size_t bytes) const {
    const Page* page = Follow(link);
    for (size_t at = 0; page && at < bytes; at += Page::kAlignment)
      __builtin_prefetch(page->data() + at);
  }

  // Brings pages into the cache, reading from all their disks at once. One that
  // cannot be read is left for Read to report, since it may not be needed.
  void Prefetch(std::span<const Link> links);

  int disk_count() const { return disks_.size(); }
  size_t cache_capacity() const { return cache_.capacity_bytes(); }

  void Refresh() {
    if (pin_.epoch != cache_.epoch()) pin_ = cache_.NewPin();
  }

  // While this stays the same, no page that the reader returned is freed.
  uint64_t epoch() const { return pin_.epoch; }

  // Lets the cache free pages while the reader is idle. Call Refresh before
  // reading again.
  void Release() { pin_ = {}; }

 private:
  struct Fetch;

  Slot* FreshSlot(const Link& link) const {
    return link.epoch == pin_.epoch ? link.slot : nullptr;
  }
  const Page* Follow(const Link& link) const {
    const Slot* slot = FreshSlot(link);
    return slot ? slot->load(std::memory_order_acquire) : nullptr;
  }

  absl::StatusOr<const Page*> ReadOne(const Link& link);
  void ReadClaimed(std::span<Fetch> fetches);

  const DiskArray& disks_;
  PageCache& cache_;
  const FileId file_;
  Slot* const root_slot_;
  ReadCounts& counts_;
  PageCache::Pin pin_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_READER_H_
