#include "storage/held_pages.h"

#include "base/status_macros.h"
#include "storage/database.h"

namespace nigh {

absl::Status HeldPages::Put(const std::string& key, absl::string_view value) {
  const MutexLock lock(mutex_);
  if (!file_) {
    ASSIGN_OR_RETURN(file_, SpillFile::Create(dir_));
  }
  ASSIGN_OR_RETURN(const uint64_t begin, file_->Flush());
  RETURN_IF_ERROR(file_->Append(value));
  ASSIGN_OR_RETURN(const uint64_t end, file_->Flush());
  extents_[key] = {begin, end};
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string>> HeldPages::Get(
    const std::string& key) const {
  const MutexLock lock(mutex_);
  const auto found = extents_.find(key);
  if (found == extents_.end()) return std::nullopt;
  return Read(found->second);
}

absl::Status HeldPages::CopyTo(Database& database) const {
  const MutexLock lock(mutex_);
  for (const auto& [key, extent] : extents_) {
    ASSIGN_OR_RETURN(const std::string value, Read(extent));
    RETURN_IF_ERROR(database.Put(key, value));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> HeldPages::Read(Extent extent) const {
  SpillFile::Reader reader(*file_, extent.begin, extent.end);
  ASSIGN_OR_RETURN(const std::optional<absl::string_view> value, reader.Next());
  return std::string(value.value_or(""));
}

}  // namespace nigh
