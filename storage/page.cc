#include "storage/page.h"

#include <cstring>
#include <new>

#ifdef NIGH_JEMALLOC
#include <jemalloc/jemalloc.h>
#include <sys/mman.h>

// By default a slab holds as few as four Pages, so a stream of writes spends
// much of its time making slabs and giving them up.
const char* malloc_conf = "slab_sizes:1024-14336:16";
#endif

namespace nigh {
namespace {

#ifdef NIGH_JEMALLOC

extent_hooks_t* default_hooks = nullptr;

// Searches and writes touch pages at random, so with small pages of memory most
// of them would also miss the processor's cache of addresses.
void* AllocateHugeExtent(extent_hooks_t*, void* address, size_t size,
                         size_t alignment, bool* zero, bool* commit,
                         unsigned arena) {
  void* extent = default_hooks->alloc(default_hooks, address, size, alignment,
                                      zero, commit, arena);
  // Huge pages waste some megabytes, so only a large arena gets them. Its
  // extents reach this size once it holds about 90 MiB.
  if (extent != nullptr && size >= size_t{16} << 20)
    madvise(extent, size, MADV_HUGEPAGE);
  return extent;
}

// Pages have an arena of their own. One thread often frees a page that another
// has read, and with an arena for each thread that memory would lie unused.
int PageFlags() {
  static const int flags = [] {
    size_t size = sizeof(void*);
    mallctl("arena.0.extent_hooks", static_cast<void*>(&default_hooks), &size,
            nullptr, 0);
    static extent_hooks_t hooks = *default_hooks;
    hooks.alloc = AllocateHugeExtent;
    extent_hooks_t* chosen = &hooks;
    unsigned arena = 0;
    size = sizeof(arena);
    mallctl("arenas.create", &arena, &size, static_cast<void*>(&chosen),
            sizeof(void*));
    return MALLOCX_ARENA(arena) | MALLOCX_TCACHE_NONE |
           MALLOCX_ALIGN(Page::kAlignment);
  }();
  return flags;
}

void* AllocatePageMemory(size_t bytes) {
  void* memory = mallocx(bytes, PageFlags());
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void FreePageMemory(void* memory) { dallocx(memory, MALLOCX_TCACHE_NONE); }

#else

void* AllocatePageMemory(size_t bytes) {
  return ::operator new(bytes, std::align_val_t{Page::kAlignment});
}

void FreePageMemory(void* memory) {
  ::operator delete(memory, std::align_val_t{Page::kAlignment});
}

#endif

}  // namespace

PagePtr Page::Allocate(size_t size, int slots) {
  const size_t offset = Offset(slots);
  char* memory =
      static_cast<char*>(AllocatePageMemory(offset + sizeof(Page) + size));
  PagePtr page(new (memory + offset) Page(size, slots));
  for (int i = 0; i < slots; ++i) new (&page->slot(i)) Slot(nullptr);
  return page;
}

PagePtr Page::CopyOf(absl::string_view bytes, int slots) {
  PagePtr page = Allocate(bytes.size(), slots);
  std::memcpy(page->data(), bytes.data(), bytes.size());
  return page;
}

void PageDeleter::operator()(Page* page) const {
  char* memory =
      reinterpret_cast<char*>(page) - Page::Offset(page->slot_count_);
  page->~Page();
  FreePageMemory(memory);
}

}  // namespace nigh
