#ifndef NIGH_STORAGE_PAGE_H_
#define NIGH_STORAGE_PAGE_H_

// A page is the unit in which trees are stored, read and cached. It never
// changes once it is written. A cached parent points straight at its cached
// children, so a warm search takes no lock and does no look-up.

#include <atomic>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/strings/string_view.h"

namespace nigh {

// Identifies a page file, which is the pages of one index on all the disks.
using FileId = uint64_t;

// Identifies a page within its file, and names its disk. Serial numbers
// increase and are never reused.
class PageId {
 public:
  PageId() = default;
  PageId(uint64_t serial, int disk) : bits_(serial << 8 | disk) {}

  static PageId FromBits(uint64_t bits) {
    return {bits >> 8, static_cast<int>(bits & 0xff)};
  }

  uint64_t bits() const { return bits_; }
  uint64_t serial() const { return bits_ >> 8; }
  int disk() const { return static_cast<int>(bits_ & 0xff); }

  friend auto operator<=>(PageId, PageId) = default;

  template <typename H>
  friend H AbslHashValue(H hash, PageId id) {
    return H::combine(std::move(hash), id.bits_);
  }

 private:
  uint64_t bits_ = 0;
};

class Page;

// Points at a page while it is cached, and is null otherwise. The cache fills
// and clears it; readers follow it without a lock.
using Slot = std::atomic<const Page*>;

// Refers to a page by its id. `slot` is a short cut to the cached page, and is
// valid only while the cache is still in `epoch`. A Link may be kept for any
// length of time: see PageReader.
struct Link {
  PageId id;
  Slot* slot = nullptr;
  uint64_t epoch = 0;
};

struct PageDeleter {
  void operator()(Page* page) const;
};
using PagePtr = std::unique_ptr<Page, PageDeleter>;

// Holds a page's bytes, and a slot for each child page that they refer to. All
// are in one allocation:
//
//   | slots | Page | bytes |
//
// The fields that a search reads come last, and share a cache line with the
// first kHeadBytes bytes. The bytes after those are aligned for vector loads.
class Page {
 public:
  static constexpr size_t kAlignment = 64;
  static constexpr size_t kHeadBytes = 32;

  // The bytes are not initialised.
  static PagePtr Allocate(size_t size, int slots);
  static PagePtr CopyOf(absl::string_view bytes, int slots);

  PageId id() const { return id_; }
  const char* data() const { return reinterpret_cast<const char*>(this + 1); }
  char* data() { return reinterpret_cast<char*>(this + 1); }
  absl::string_view bytes() const { return {data(), size_}; }

  int slot_count() const { return slot_count_; }
  Slot& slot(int i) const {
    return reinterpret_cast<Slot*>(const_cast<Page*>(this))[-1 - i];
  }

  // Returns a slot that points at this page, for a Link that has no parent.
  Slot& own_slot() const { return own_slot_; }

  // Tells the cache that the page is worth keeping. It writes only the first
  // time, so cores do not fight over a popular page's cache line.
  void MarkUsed() const {
    if (!used_.load(std::memory_order_relaxed)) {
      used_.store(true, std::memory_order_relaxed);
    }
  }

  // Returns the memory that the page takes.
  size_t footprint() const {
    return Offset(slot_count_) + sizeof(Page) + size_;
  }

 private:
  friend class PageCache;
  friend class PageQueue;
  friend struct PageDeleter;

  enum class Tier : uint8_t { kUnsaved, kProbationary, kProtected };

  Page(size_t size, int slots)
      : size_(static_cast<uint32_t>(size)),
        slot_count_(static_cast<uint8_t>(slots)) {}

  // Returns the offset of the Page within its allocation.
  static size_t Offset(int slots) {
    const size_t before = slots * sizeof(Slot) + sizeof(Page) + kHeadBytes;
    return (before + kAlignment - 1) / kAlignment * kAlignment - sizeof(Page) -
           kHeadBytes;
  }

  // The cache's mutex guards these. `referrers_` lists the slots that point
  // here.
  mutable absl::InlinedVector<Slot*, 2> referrers_;
  Page* older_ = nullptr;
  Page* newer_ = nullptr;
  FileId file_ = 0;

  mutable Slot own_slot_ = this;
  PageId id_;
  uint32_t size_;
  uint8_t slot_count_;
  Tier tier_ = Tier::kUnsaved;
  mutable std::atomic<bool> used_ = false;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_PAGE_H_
