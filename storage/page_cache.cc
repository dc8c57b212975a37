#include "storage/page_cache.h"

#include <algorithm>

namespace nigh {
namespace {

// Every eviction invalidates the short cuts in readers' links, so pages are
// evicted in batches.
constexpr size_t kMaxBatchBytes = size_t{1} << 20;
// Erase releases the lock after this many pages, to give others their turn.
constexpr size_t kErasuresPerLock = 32;

}  // namespace

// Owns the pages evicted at its end. A reader from an earlier epoch may have
// seen them too, so each epoch keeps the next alive.
struct PageCache::Epoch {
  explicit Epoch(PageCache* owner) : cache(owner) {}

  ~Epoch() {
    if (!evicted.empty()) {
      const MutexLock lock(cache->mutex_);
      for (const PagePtr& page : evicted) UnsetChildSlots(*page);
    }
    // A long chain must not be destroyed by recursion.
    thread_local std::shared_ptr<Epoch>* unwinding = nullptr;
    if (unwinding) {
      *unwinding = std::move(next);
      return;
    }
    unwinding = &next;
    while (next) std::exchange(next, nullptr).reset();
    unwinding = nullptr;
  }

  PageCache* cache;
  std::vector<PagePtr> evicted;
  std::shared_ptr<Epoch> next;
};

PageCache::PageCache(size_t capacity_bytes)
    : capacity_(capacity_bytes), current_(std::make_shared<Epoch>(this)) {}

PageCache::~PageCache() = default;

PageCache::Pin PageCache::NewPin() {
  const MutexLock lock(epoch_mutex_);
  return {current_, epoch()};
}

const Page* PageCache::Find(FileId file, PageId id, Slot* slot) {
  const MutexLock lock(mutex_);
  const Page* page = Lookup(file, id);
  SetSlot(slot, page);
  return page;
}

const Page* PageCache::FindOrClaim(FileId file, PageId id, Slot* slot,
                                   bool& claimed) {
  const MutexLock lock(mutex_);
  const Page* page = Lookup(file, id);
  SetSlot(slot, page);
  claimed = page == nullptr && claims_.emplace(file, id).second;
  return page;
}

const Page* PageCache::Fill(FileId file, PageId id, Slot* slot, PagePtr page) {
  std::shared_ptr<Epoch> ended;
  const MutexLock lock(mutex_);
  claims_.erase({file, id});
  claim_ended_.NotifyAll();
  if (!page) return nullptr;
  const Page* added = &Insert(file, id, std::move(page), Tier::kProbationary);
  SetSlot(slot, added);
  ended = EvictIfFull();
  return added;
}

void PageCache::AwaitClaim(FileId file, PageId id) {
  const MutexLock lock(mutex_);
  while (claims_.contains({file, id})) claim_ended_.Wait(mutex_);
}

void PageCache::AddUnsaved(FileId file, std::span<NewPage> pages) {
  // Each child's list of referrers is about to change, and is seldom in the
  // processor's cache.
  const auto prefetch_children = [this](const NewPage& page) {
    for (const Link& child : page.children) {
      if (child.slot == nullptr || child.epoch != epoch()) continue;
      __builtin_prefetch(child.slot->load(std::memory_order_relaxed), 1);
    }
  };
  std::shared_ptr<Epoch> ended;
  const MutexLock lock(mutex_);
  std::ranges::for_each(pages, prefetch_children);
  for (auto& [id, page, children] : pages) {
    const Page& added = Insert(file, id, std::move(page), Tier::kUnsaved);
    for (int i = 0; const Link& child : children) {
      const bool fresh = child.slot != nullptr && child.epoch == epoch();
      SetSlot(&added.slot(i++),
              fresh ? child.slot->load() : Lookup(file, child.id));
    }
  }
  ended = EvictIfFull();
}

void PageCache::MarkSaved(FileId file, PageId id) {
  std::shared_ptr<Epoch> ended;
  const MutexLock lock(mutex_);
  if (Page* page = Lookup(file, id)) Move(*page, Tier::kProbationary);
  ended = EvictIfFull();
}

void PageCache::Peek(FileId file, PageId id,
                     absl::FunctionRef<void(const Page&)> visit) {
  const MutexLock lock(mutex_);
  if (const Page* page = Lookup(file, id)) visit(*page);
}

void PageCache::Erase(FileId file, std::span<const PageId> ids) {
  std::vector<PagePtr> pages;
  while (!ids.empty()) {
    const size_t count = std::min(ids.size(), kErasuresPerLock);
    MutexLock lock(mutex_);
    ExtractAll(file, ids.first(count), pages);
    lock.Unlock();
    pages.clear();
    ids = ids.subspan(count);
  }
}

void PageCache::EraseFile(FileId file) {
  std::vector<PageId> ids;
  {
    const MutexLock lock(mutex_);
    for (const auto& [id, page] : files_[file]) ids.push_back(id);
  }
  Erase(file, ids);
  const MutexLock lock(mutex_);
  files_.erase(file);
}

void PageCache::ClearSlot(Slot& slot) {
  const MutexLock lock(mutex_);
  UnsetSlot(slot);
}

size_t PageCache::used_bytes() const {
  const MutexLock lock(mutex_);
  return UsedBytes();
}

size_t PageCache::unsaved_bytes() const {
  const MutexLock lock(mutex_);
  return queues_[static_cast<int>(Tier::kUnsaved)].bytes();
}

size_t PageCache::UsedBytes() const {
  return queues_[0].bytes() + queues_[1].bytes() + queues_[2].bytes();
}

Page* PageCache::Lookup(FileId file, PageId id) {
  const auto pages = files_.find(file);
  if (pages == files_.end()) return nullptr;
  const auto page = pages->second.find(id);
  return page == pages->second.end() ? nullptr : page->second.get();
}

Page& PageCache::Insert(FileId file, PageId id, PagePtr page, Tier tier) {
  page->file_ = file;
  page->id_ = id;
  page->tier_ = tier;
  Queue(tier).Push(*page);
  return *(files_[file][id] = std::move(page));
}

void PageCache::Move(Page& page, Tier tier) {
  Queue(page.tier_).Remove(page);
  page.tier_ = tier;
  Queue(tier).Push(page);
}

// Each loop prefetches what the next one needs, so the cache misses overlap.
void PageCache::ExtractAll(FileId file, std::span<const PageId> ids,
                           std::vector<PagePtr>& pages) {
  const auto found = files_.find(file);
  if (found == files_.end()) return;
  auto& cached = found->second;
  for (const PageId id : ids) cached.prefetch(id);
  for (const PageId id : ids) {
    auto node = cached.extract(id);
    if (node.empty()) continue;
    const Page& page = *pages.emplace_back(std::move(node.mapped()));
    __builtin_prefetch(&page.referrers_, 1);
    __builtin_prefetch(&page.size_);
  }
  for (const PagePtr& page : pages) {
    for (const Page* neighbor : {page->older_, page->newer_}) {
      if (neighbor != nullptr) __builtin_prefetch(neighbor, 1);
    }
    for (const Slot* slot : page->referrers_) __builtin_prefetch(slot, 1);
    for (int i = 0; i < page->slot_count(); ++i)
      __builtin_prefetch(page->slot(i).load(std::memory_order_relaxed), 1);
  }
  for (const PagePtr& page : pages) {
    Unlink(*page);
    UnsetChildSlots(*page);
  }
}

void PageCache::Unlink(Page& page) {
  for (Slot* slot : page.referrers_)
    slot->store(nullptr, std::memory_order_release);
  page.referrers_.clear();
  Queue(page.tier_).Remove(page);
}

PagePtr PageCache::Extract(Page& page) {
  Unlink(page);
  return std::move(files_[page.file_].extract(page.id_).mapped());
}

// Returns the oldest probationary page while those take over an eighth of the
// cache, and otherwise the oldest protected one. A page that has been used gets
// a second chance instead.
Page* PageCache::NextVictim() {
  const PageQueue& probationary = Queue(Tier::kProbationary);
  const PageQueue& protected_pages = Queue(Tier::kProtected);
  // Readers may mark pages as fast as this loop clears them.
  for (int second_chances = 1024;; --second_chances) {
    Page* page =
        probationary.bytes() > capacity_ / 8 || !protected_pages.oldest()
            ? probationary.oldest()
            : protected_pages.oldest();
    if (!page || !page->used_.exchange(false) || second_chances == 0)
      return page;
    Move(*page, Tier::kProtected);
  }
}

std::shared_ptr<PageCache::Epoch> PageCache::EvictIfFull() {
  if (UsedBytes() <= capacity_) return nullptr;
  const size_t target = capacity_ - std::min(capacity_ / 32, kMaxBatchBytes);
  std::vector<PagePtr> evicted;
  while (UsedBytes() > target) {
    Page* victim = NextVictim();
    if (!victim) break;
    evicted.push_back(Extract(*victim));
    ++evictions_;
  }
  if (evicted.empty()) return nullptr;

  auto next = std::make_shared<Epoch>(this);
  MutexLock epoch_lock(epoch_mutex_);
  std::shared_ptr<Epoch> ended = std::exchange(current_, next);
  ++epoch_;
  epoch_lock.Unlock();
  ended->evicted = std::move(evicted);
  ended->next = std::move(next);
  return ended;
}

void PageCache::SetSlot(Slot* slot, const Page* page) {
  if (!slot || !page || slot->load()) return;
  page->referrers_.push_back(slot);
  slot->store(page, std::memory_order_release);
}

void PageCache::UnsetSlot(Slot& slot) {
  const Page* page = slot.load();
  if (!page) return;
  slot.store(nullptr, std::memory_order_relaxed);
  *std::ranges::find(page->referrers_, &slot) = page->referrers_.back();
  page->referrers_.pop_back();
}

void PageCache::UnsetChildSlots(const Page& page) {
  for (int i = 0; i < page.slot_count(); ++i) UnsetSlot(page.slot(i));
}

}  // namespace nigh
