#include "storage/page_reader.h"

#include <algorithm>
#include <array>
#include <latch>
#include <utility>

#include "base/status_macros.h"

namespace nigh {

void ReadCounts::Add(const ReadCounts& other) {
  pages.resize(std::max(pages.size(), other.pages.size()));
  for (size_t i = 0; i < other.pages.size(); ++i) pages[i] += other.pages[i];
  rounds += other.rounds;
}

struct PageReader::Fetch {
  Link link;
  absl::Status status;
  const Page* page = nullptr;
};

PageReader::PageReader(const FileVersion& version, ReadCounts& counts,
                       PageCache* own_cache)
    : disks_(version.file().store().disks()),
      cache_(own_cache ? *own_cache : version.file().store().cache()),
      file_(version.file().id()),
      root_slot_(own_cache ? nullptr : &version.root_slot()),
      counts_(counts),
      pin_(cache_.NewPin()) {}

absl::StatusOr<const Page*> PageReader::ReadOne(const Link& link) {
  while (true) {
    bool claimed = false;
    const Page* page =
        cache_.FindOrClaim(file_, link.id, FreshSlot(link), claimed);
    if (page) return page;
    if (claimed) break;
    cache_.AwaitClaim(file_, link.id);
  }
  Fetch fetch{link};
  ReadClaimed({&fetch, 1});
  RETURN_IF_ERROR(fetch.status);
  return fetch.page;
}

void PageReader::Prefetch(std::span<const Link> links) {
  std::vector<Fetch> fetches;
  for (const Link& link : links) {
    if (Follow(link)) continue;
    bool claimed = false;
    cache_.FindOrClaim(file_, link.id, FreshSlot(link), claimed);
    if (claimed) fetches.push_back({link});
  }
  if (!fetches.empty()) ReadClaimed(fetches);
}

void PageReader::ReadClaimed(std::span<Fetch> fetches) {
  std::array<uint64_t, kMaxDisks> served = {};
  counts_.pages.resize(disks_.size());
  std::latch pending(std::ssize(fetches));
  for (Fetch& fetch : fetches) {
    const PageId id = fetch.link.id;
    Disk& disk = disks_[id.disk()];
    ++served[id.disk()];
    ++counts_.pages[id.disk()];
    auto read = [this, id, &disk, &fetch, &pending] {
      absl::StatusOr<PagePtr> page = disk.Read(file_, id);
      fetch.status = page.status();
      fetch.page = cache_.Fill(file_, id, FreshSlot(fetch.link),
                               page.ok() ? *std::move(page) : nullptr);
      pending.count_down();
    };
    // This thread would only wait, so it makes the last read itself.
    if (&fetch == &fetches.back() && !disk.has_latency()) {
      read();
    } else {
      disk.Enqueue(read);
    }
  }
  pending.wait();
  counts_.rounds += std::ranges::max(served);
}

}  // namespace nigh
