#ifndef NIGH_STORAGE_FLAT_FILE_H_
#define NIGH_STORAGE_FLAT_FILE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/status_macros.h"
#include "storage/coding.h"
#include "storage/page_cache.h"
#include "storage/page_file.h"
#include "storage/page_reader.h"
#include "storage/page_store.h"
#include "storage/page_writer.h"

namespace nigh {

// A sequence of bytes that is written once, in pages that are placed on the
// disks round robin. An *address* is an offset in the sequence.
struct FlatFile {
  static constexpr size_t kPageBytes = 4096;

  std::shared_ptr<const FileVersion> pages;
  uint64_t header_address = 0;  // Readers start from the header.
};

// Writes a FlatFile. Its pages go straight to the disks, and are not synced.
class FlatFileWriter {
 public:
  explicit FlatFileWriter(PageStore& store);

  // Returns the address of the bytes. If they fit in one page, they are not
  // split between two.
  absl::StatusOr<uint64_t> Append(absl::string_view bytes);

  template <typename T>
  absl::StatusOr<uint64_t> Append(const std::vector<T>& values) {
    return Append(AsBytes<T>(values));
  }

  template <typename Header>
  absl::StatusOr<FlatFile> Finish(const Header& header) {
    ASSIGN_OR_RETURN(const uint64_t address,
                     Append(AsBytes<Header>({&header, 1})));
    RETURN_IF_ERROR(EndPage());
    FlatFile file = {writer_.Finish(), address};
    writer_.Commit();
    return file;
  }

 private:
  absl::Status EndPage();

  const int disks_;
  PageWriter writer_;
  uint64_t written_ = 0;  // This counts pages.
  std::string page_;
};

// Reads a FlatFile, which must outlive the reader. Not thread-safe.
class FlatFileReader {
 public:
  // PageReader explains `counts` and `own_cache`.
  FlatFileReader(const FlatFile& file, ReadCounts& counts,
                 PageCache* own_cache);

  template <typename T>
  absl::StatusOr<T> Read(uint64_t address) {
    T value;
    RETURN_IF_ERROR(Copy(address, sizeof(T), reinterpret_cast<char*>(&value)));
    return value;
  }

  template <typename T>
  absl::Status Read(uint64_t address, size_t count, std::vector<T>& values) {
    values.resize(count);
    return Copy(address, count * sizeof(T),
                reinterpret_cast<char*>(values.data()));
  }

  // Reads the pages that hold `addresses`, from all their disks in parallel.
  void Prefetch(std::span<const uint64_t> addresses);

 private:
  Link LinkTo(uint64_t address) const;
  absl::Status Copy(uint64_t address, size_t size, char* out);

  const uint64_t disks_;
  PageReader pages_;
};

}  // namespace nigh

#endif  // NIGH_STORAGE_FLAT_FILE_H_
