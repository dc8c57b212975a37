#ifndef NIGH_STORAGE_PAGE_CACHE_H_
#define NIGH_STORAGE_PAGE_CACHE_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "base/mutex.h"
#include "storage/page.h"
#include "storage/page_queue.h"

namespace nigh {

// Keeps pages in memory, up to a capacity. Thread-safe.
//
// A reader comes here once per page and parent: from then on the parent's slot
// points straight at the page. To evict a page, the cache clears the slots that
// point at it and begins a new *epoch*. Readers pin the epoch they start in,
// and the page's memory is freed when no pin from before its eviction is left.
//
// Eviction is segmented. A new page is *probationary*, and is evicted first
// unless it is used again, which makes it *protected*. A scan therefore cannot
// flush the pages that other queries depend on.
class PageCache {
 public:
  struct Epoch;
  // While a reader holds a Pin, no page that it has seen is freed.
  struct Pin {
    std::shared_ptr<const Epoch> hold;
    uint64_t epoch = 0;  // No epoch has the number 0.
  };
  struct NewPage {
    PageId id;
    PagePtr page;
    std::vector<Link> children;  // One for each of its slots, or none.
  };

  explicit PageCache(size_t capacity_bytes);
  // Every Pin must be destroyed first.
  ~PageCache();

  Pin NewPin() ABSL_LOCKS_EXCLUDED(epoch_mutex_);
  uint64_t epoch() const { return epoch_.load(std::memory_order_relaxed); }

  // The caller of the next three must hold a Pin. Each points `slot` at the
  // page, unless `slot` is null.

  // Returns null if the page is not cached.
  const Page* Find(FileId file, PageId id, Slot* slot)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Like Find, but sets `claimed` on a miss. If it is true, the caller must
  // read the page and call Fill. Otherwise another thread is reading the page:
  // see AwaitClaim.
  const Page* FindOrClaim(FileId file, PageId id, Slot* slot, bool& claimed)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Ends a claim. `page` is null if the read failed.
  const Page* Fill(FileId file, PageId id, Slot* slot, PagePtr page)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Waits until nobody has a claim on the page.
  void AwaitClaim(FileId file, PageId id) ABSL_LOCKS_EXCLUDED(mutex_);

  // Takes pages that no disk has yet, and that must stay until MarkSaved.
  void AddUnsaved(FileId file, std::span<NewPage> pages)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void MarkSaved(FileId file, PageId id) ABSL_LOCKS_EXCLUDED(mutex_);

  // Calls `visit`, under the cache's lock, if the page is cached.
  void Peek(FileId file, PageId id, absl::FunctionRef<void(const Page&)> visit)
      ABSL_LOCKS_EXCLUDED(mutex_);

  // Frees pages that no reader can reach any more.
  void Erase(FileId file, std::span<const PageId> ids)
      ABSL_LOCKS_EXCLUDED(mutex_);
  void EraseFile(FileId file) ABSL_LOCKS_EXCLUDED(mutex_);

  // Call this before destroying a slot that is not part of a page.
  void ClearSlot(Slot& slot) ABSL_LOCKS_EXCLUDED(mutex_);

  size_t capacity_bytes() const { return capacity_; }
  size_t used_bytes() const ABSL_LOCKS_EXCLUDED(mutex_);
  size_t unsaved_bytes() const ABSL_LOCKS_EXCLUDED(mutex_);
  uint64_t evictions() const { return evictions_; }

 private:
  using Tier = Page::Tier;

  // A write adds pages with consecutive serial numbers. Each eight of those get
  // neighbouring slots in the hash table, and so share its cache lines.
  struct NeighborlyHash {
    size_t operator()(PageId id) const {
      constexpr size_t kNextSlotAndTag = 0x81;
      return absl::HashOf(id.serial() / 8) + id.serial() % 8 * kNextSlotAndTag;
    }
  };

  PageQueue& Queue(Tier tier) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return queues_[static_cast<int>(tier)];
  }
  size_t UsedBytes() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Page* Lookup(FileId file, PageId id) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Page& Insert(FileId file, PageId id, PagePtr page, Tier tier)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Move(Page& page, Tier tier) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void ExtractAll(FileId file, std::span<const PageId> ids,
                  std::vector<PagePtr>& pages)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Unlink(Page& page) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  PagePtr Extract(Page& page) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Page* NextVictim() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // Returns the epoch that the eviction ended, or null. Destroying an epoch
  // locks `mutex_`, so the caller must keep it until it has unlocked.
  [[nodiscard]] std::shared_ptr<Epoch> EvictIfFull()
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  // These three change Page::referrers_, so the caller must hold `mutex_`.
  static void SetSlot(Slot* slot, const Page* page);
  static void UnsetSlot(Slot& slot);
  static void UnsetChildSlots(const Page& page);

  const size_t capacity_;

  mutable Mutex mutex_;
  absl::flat_hash_map<FileId,
                      absl::flat_hash_map<PageId, PagePtr, NeighborlyHash>>
      files_ ABSL_GUARDED_BY(mutex_);
  std::array<PageQueue, 3> queues_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_set<std::pair<FileId, PageId>> claims_
      ABSL_GUARDED_BY(mutex_);
  CondVar claim_ended_;
  std::atomic<uint64_t> evictions_ = 0;

  // This is separate from `mutex_`, so that starting a query never waits for a
  // writer.
  Mutex epoch_mutex_ ABSL_ACQUIRED_AFTER(mutex_);
  std::shared_ptr<Epoch> current_ ABSL_GUARDED_BY(epoch_mutex_);
  std::atomic<uint64_t> epoch_ = 1;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_CACHE_H_
