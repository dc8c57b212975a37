#include "service/write/replayer.h"

#include <algorithm>
#include <utility>

#include "base/status_macros.h"

namespace nigh {
namespace {

// The larger the cache, the more points and bytes of log a batch may hold.
constexpr size_t kCacheBytesPerPoint = 4096;
constexpr size_t kCacheBytesPerLogByte = 32;

}  // namespace

absl::Status Replayer::Add(absl::string_view record) {
  CommandBatch batch;
  const auto is_sound = [&](const Command& command) {
    return IsWellFormed(command) &&
           (!IsAppliedAlone(command) || batch.commands_size() == 1);
  };
  if (!batch.ParseFromArray(record.data(), static_cast<int>(record.size())) ||
      !std::ranges::all_of(batch.commands(), is_sound)) {
    RETURN_IF_ERROR(Flush());
    return UnreplayableRecord(applier_.snapshot()->revision, "is malformed");
  }
  if (std::ranges::any_of(batch.commands(), IsAppliedAlone)) {
    RETURN_IF_ERROR(Flush());
    return applier_.Replay(batch, record.size());
  }

  for (Command& command : *batch.mutable_commands()) {
    weight_ += WeightOf(command);
    *joined_.add_commands() = std::move(command);
  }
  joined_.mutable_metadata()->MergeFrom(batch.metadata());
  joined_.set_resulting_revision(batch.resulting_revision());
  log_bytes_ += record.size();
  const bool is_full = weight_ >= cache_bytes_ / kCacheBytesPerPoint ||
                       log_bytes_ >= cache_bytes_ / kCacheBytesPerLogByte;
  return is_full ? Flush() : absl::OkStatus();
}

absl::Status Replayer::Flush() {
  if (log_bytes_ == 0) return absl::OkStatus();
  weight_ = 0;
  return applier_.Replay(std::exchange(joined_, {}),
                         std::exchange(log_bytes_, 0));
}

}  // namespace nigh
