#include "storage/flat_file.h"

#include <algorithm>
#include <cstring>
#include <vector>

namespace nigh {
namespace {

constexpr size_t kPageBytes = FlatFile::kPageBytes;

// The store may have gained disks since the file was written.
uint64_t DisksOf(const FileVersion& version) {
  return std::ranges::count_if(version.pages_per_disk(),
                               [](uint64_t pages) { return pages > 0; });
}

}  // namespace

FlatFileWriter::FlatFileWriter(PageStore& store)
    : disks_(store.disks().size()),
      writer_(PageFile::Create(store), /*max_cached_bytes=*/0) {}

absl::StatusOr<uint64_t> FlatFileWriter::Append(absl::string_view bytes) {
  if (page_.size() + bytes.size() > kPageBytes) RETURN_IF_ERROR(EndPage());
  const uint64_t address = written_ * kPageBytes + page_.size();
  for (; bytes.size() > kPageBytes; bytes.remove_prefix(kPageBytes)) {
    page_.assign(bytes.data(), kPageBytes);
    RETURN_IF_ERROR(EndPage());
  }
  page_.append(bytes.data(), bytes.size());
  return address;
}

absl::Status FlatFileWriter::EndPage() {
  if (page_.empty()) return absl::OkStatus();
  const int disk = static_cast<int>(written_++ % disks_);
  RETURN_IF_ERROR(writer_.Add(Page::CopyOf(page_, 0), disk, {}).status());
  page_.clear();
  return absl::OkStatus();
}

FlatFileReader::FlatFileReader(const FlatFile& file, ReadCounts& counts,
                               PageCache* own_cache)
    : disks_(DisksOf(*file.pages)), pages_(*file.pages, counts, own_cache) {}

void FlatFileReader::Prefetch(std::span<const uint64_t> addresses) {
  std::vector<Link> links;
  links.reserve(addresses.size());
  for (const uint64_t address : addresses) links.push_back(LinkTo(address));
  pages_.Prefetch(links);
}

Link FlatFileReader::LinkTo(uint64_t address) const {
  const uint64_t serial = address / kPageBytes;
  return {PageId(serial, static_cast<int>(serial % disks_))};
}

absl::Status FlatFileReader::Copy(uint64_t address, size_t size, char* out) {
  while (size > 0) {
    pages_.Refresh();
    ASSIGN_OR_RETURN(const Page* page, pages_.Read(LinkTo(address)));
    page->MarkUsed();
    const size_t offset = address % kPageBytes;
    const size_t taken = std::min(size, kPageBytes - offset);
    std::memcpy(out, page->data() + offset, taken);
    address += taken;
    out += taken;
    size -= taken;
  }
  return absl::OkStatus();
}

}  // namespace nigh
