#ifndef NIGH_STORAGE_PAGE_CACHE_H_
#define NIGH_STORAGE_PAGE_CACHE_H_

#include <array>
#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "storage/page.h"
#include "storage/page_queue.h"

namespace nigh {

// Keeps pages in memory, within a budget. Thread-safe.
//
// A reader comes here once per page and parent: from then on the parent's slot
// points straight at the page. To evict a page, the cache clears the slots that
// point at it and begins a new *epoch*. Readers pin the epoch they start in,
// and the page's memory is freed when no pin from before its eviction is left.
//
// A new page is on probation, and is the first to go unless it is used again.
// A scan therefore cannot flush the pages that other queries depend on.
class PageCache {
 public:
  // While one is held, no page that its holder has seen is freed.
  struct Epoch;
  struct Pin {
    std::shared_ptr<const Epoch> hold;
    uint64_t epoch = 0;  // No epoch has the number 0.
  };

  explicit PageCache(size_t capacity_bytes);
  // No Pin may be left.
  ~PageCache();

  Pin NewPin();
  uint64_t epoch() const { return epoch_.load(std::memory_order_relaxed); }

  // The next three need a Pin. Each points `slot`, unless null, at the page.

  // Null if the page is not cached.
  const Page* Find(FileId file, PageId id, Slot* slot);

  // Like Find, but on a miss `claimed` tells whether the caller is to read the
  // page and then call Fill. If not, another thread is reading it: see Await.
  const Page* FindOrClaim(FileId file, PageId id, Slot* slot, bool& claimed);

  // Ends a claim. `page` is null if the read failed.
  const Page* Fill(FileId file, PageId id, Slot* slot, PagePtr page);

  // Waits until nobody has a claim on the page.
  void Await(FileId file, PageId id);

  // Adds a page that no disk has yet, and that must stay until MarkSaved.
  // `children` has a link for each of its slots, or is empty.
  void AddUnsaved(FileId file, PageId id, PagePtr page,
                  std::span<const Link> children);
  void MarkSaved(FileId file, PageId id);

  // Calls `look`, under the cache's lock, if the page is cached.
  void Peek(FileId file, PageId id, absl::FunctionRef<void(const Page&)> look);

  // Frees pages that no reader can reach any more.
  void Erase(FileId file, PageId id);
  void EraseFile(FileId file);

  // Call before destroying a slot that is not part of a page.
  void Forget(Slot& slot);

  size_t capacity_bytes() const { return capacity_; }
  size_t used_bytes() const;
  size_t unsaved_bytes() const;
  uint64_t evictions() const { return evictions_; }

 private:
  using Tier = Page::Tier;
  using Lock = std::unique_lock<std::mutex>;

  PageQueue& Queue(Tier tier) { return queues_[static_cast<int>(tier)]; }
  size_t UsedBytes() const;
  Page* Lookup(FileId file, PageId id);
  Page& Insert(FileId file, PageId id, PagePtr page, Tier tier);
  void Move(Page& page, Tier tier);
  PagePtr Extract(Page& page);
  Page* NextVictim();
  void EvictAndUnlock(Lock lock);

  static void Point(Slot* slot, const Page* page);
  static void Unpoint(Slot& slot);
  static void UnpointChildren(const Page& page);

  const size_t capacity_;

  mutable std::mutex mutex_;
  absl::flat_hash_map<FileId, absl::flat_hash_map<PageId, PagePtr>> files_;
  std::array<PageQueue, 3> queues_;
  absl::flat_hash_set<std::pair<FileId, PageId>> claims_;
  std::condition_variable claim_ended_;
  std::atomic<uint64_t> evictions_ = 0;

  // Apart from mutex_, so that starting a query never waits for a writer.
  std::mutex epoch_mutex_;
  std::shared_ptr<Epoch> current_;
  std::atomic<uint64_t> epoch_ = 1;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_CACHE_H_
