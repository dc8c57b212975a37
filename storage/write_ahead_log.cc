#include "storage/write_ahead_log.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status_macros.h"
#include "rocksdb/env.h"
#include "storage/database.h"
#include "storage/log_segment.h"

namespace nigh {
namespace {

// A segment has its full size from the start. That makes a sync cheaper than if
// the file grew, and shows when the file has been cut short. The first segment
// after a checkpoint is small, and each later one is larger, up to a limit.
constexpr uint64_t kFirstSegmentBytes = uint64_t{64} << 10;
constexpr uint64_t kSegmentGrowth = 4;
constexpr uint64_t kLargestSegmentBytes = uint64_t{16} << 20;

constexpr absl::string_view kSegmentPrefix = "wal-";
constexpr absl::string_view kSegmentSuffix = ".log";

std::string SegmentPath(const std::filesystem::path& dir, uint64_t number) {
  return dir / absl::StrCat(kSegmentPrefix, absl::Dec(number, absl::kZeroPad6),
                            kSegmentSuffix);
}

absl::Status LogError(const std::string& path, const rocksdb::Status& status) {
  return FromRocksDb(absl::StrCat("the log (", path, ")"), status);
}

absl::Status LogDamage(const std::string& path, absl::string_view problem) {
  return absl::DataLossError(
      absl::StrCat("the log is damaged: ", path, " ", problem));
}

}  // namespace

// One file of the log, open for writing.
class WriteAheadLog::Segment {
 public:
  Segment(const WriteAheadLog& log, uint64_t number)
      : log_(log),
        number_(number),
        path_(SegmentPath(log.dir_, number)),
        format_(log.store_, number) {}

  uint64_t number() const { return number_; }
  uint64_t size() const { return size_; }
  const SegmentFormat& format() const { return format_; }
  bool is_broken() const { return is_broken_; }
  bool is_empty() const { return end_ == SegmentFormat::kHeaderBytes; }
  bool HasRoomFor(uint64_t record_bytes) const {
    return end_ + SegmentFormat::RoomFor(record_bytes) +
               SegmentFormat::kFrameBytes <=
           size_;
  }

  // Replaces any file of its name, which a crash may have left.
  absl::Status Create(uint64_t size) {
    size_ = size;
    std::unique_ptr<rocksdb::WritableFile> empty;
    RETURN_IF_ERROR(Check(log_.env_.NewWritableFile(path_, &empty, {})));
    RETURN_IF_ERROR(Check(empty->Close()));
    RETURN_IF_ERROR(Check(log_.env_.NewRandomRWFile(path_, &file_, {})));
    RETURN_IF_ERROR(Check(file_->Write(0, format_.EncodeHeader(size))));
    RETURN_IF_ERROR(WriteAndSync(size - 1, std::string(1, '\0')));
    std::unique_ptr<rocksdb::Directory> directory;
    RETURN_IF_ERROR(Check(log_.env_.NewDirectory(log_.dir_, &directory)));
    return Check(directory->Fsync());
  }

  // Returns views into `bytes`.
  absl::StatusOr<SegmentFormat::Contents> Read(std::string& bytes) {
    bytes.clear();
    if (!log_.HasSegment(number_)) return LogDamage(path_, "is missing");
    RETURN_IF_ERROR(Check(ReadFileToString(&log_.env_, path_, &bytes)));
    absl::StatusOr<SegmentFormat::Contents> contents = format_.Parse(bytes);
    if (!contents.ok()) return LogDamage(path_, contents.status().message());
    // The next segment is used only once this one's seal has been synced.
    if (!contents->is_sealed && Segment(log_, number_ + 1).HasBeenUsed()) {
      return LogDamage(
          path_, absl::StrCat("has a damaged record at byte ", contents->end));
    }
    size_ = bytes.size();
    end_ = contents->end;
    return contents;
  }

  absl::Status MakeWritable() {
    RETURN_IF_ERROR(Check(log_.env_.NewRandomRWFile(path_, &file_, {})));
    // A process that was killed may have left its last record unsynced.
    return Check(file_->Sync());
  }

  // Returns whether the file exists and has been written to since its creation.
  bool HasBeenUsed() const {
    std::string bytes;
    return ReadFileToString(&log_.env_, path_, &bytes).ok() &&
           format_.HasFrameFrom(bytes, SegmentFormat::kHeaderBytes);
  }

  absl::Status Append(absl::string_view record) {
    const absl::Status status =
        WriteAndSync(end_, format_.EncodeRecord(end_, record));
    if (!status.ok()) return Revoke(status);
    end_ += SegmentFormat::RoomFor(record.size());
    // The marker shows that the record was once whole, should it be damaged
    // later. The record is safe without it, so it needs no sync and may fail.
    file_->Write(end_, format_.EncodeMarker(end_, SegmentFormat::Marker::kEnd))
        .PermitUncheckedError();
    return absl::OkStatus();
  }

  absl::Status Seal() {
    return WriteAndSync(
        end_, format_.EncodeMarker(end_, SegmentFormat::Marker::kSeal));
  }

 private:
  // Overwrites a record that failed, which a restart might otherwise find.
  absl::Status Revoke(const absl::Status& failure) {
    if (WriteAndSync(end_,
                     format_.EncodeMarker(end_, SegmentFormat::Marker::kEnd))
            .ok())
      return failure;
    return {failure.code(),
            absl::StrCat(failure.message(),
                         "; the write may still take effect if the server "
                         "restarts before the disk works again")};
  }

  absl::Status WriteAndSync(uint64_t offset, const std::string& bytes) {
    RETURN_IF_ERROR(Check(file_->Write(offset, bytes)));
    return Check(file_->Sync());
  }

  absl::Status Check(const rocksdb::Status& status) {
    if (status.ok()) return absl::OkStatus();
    is_broken_ = true;
    return LogError(path_, status);
  }

  const WriteAheadLog& log_;
  const uint64_t number_;
  const std::string path_;
  const SegmentFormat format_;
  std::unique_ptr<rocksdb::RandomRWFile> file_;
  uint64_t size_ = 0;
  uint64_t end_ = SegmentFormat::kHeaderBytes;
  bool is_broken_ = false;
};

WriteAheadLog::WriteAheadLog(const StorageOptions& options,
                             const StoreId& store)
    : env_(EnvOrDefault(options.env)),
      dir_(options.catalog_dir()),
      store_(store) {}

WriteAheadLog::~WriteAheadLog() = default;

absl::StatusOr<bool> WriteAheadLog::Replay(uint64_t first_segment,
                                           Visitor visit) {
  std::string bytes;
  for (uint64_t number = first_segment;; ++number) {
    current_ = std::make_unique<Segment>(*this, number);
    ASSIGN_OR_RETURN(const SegmentFormat::Contents contents,
                     current_->Read(bytes));
    for (const absl::string_view record : contents.records)
      RETURN_IF_ERROR(visit(record));
    if (!contents.is_sealed) return contents.has_torn_record;
  }
}

absl::Status WriteAheadLog::MakeWritable() {
  return current_ ? current_->MakeWritable() : absl::OkStatus();
}

// A crash during a store's first checkpoint can leave an unused segment 1.
absl::Status WriteAheadLog::CheckIsNew() const {
  ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, ListSegments());
  if (numbers.empty() ||
      (numbers.back() == 1 && !Segment(*this, 1).HasBeenUsed()))
    return absl::OkStatus();
  return absl::DataLossError(absl::StrCat(
      "the catalog is damaged: it has lost the checkpoint that comes before ",
      SegmentPath(dir_, numbers.front())));
}

bool WriteAheadLog::HasSegment(uint64_t number) const {
  return !env_.FileExists(SegmentPath(dir_, number)).IsNotFound();
}

absl::Status WriteAheadLog::Salvage(
    uint64_t first_segment, Visitor visit,
    absl::FunctionRef<void(const absl::Status&)> note) const {
  ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, ListSegments());
  uint64_t last = std::max(first_segment, numbers.empty() ? 0 : numbers.back());
  std::string bytes;
  for (uint64_t number = first_segment; number <= last; ++number) {
    Segment segment(*this, number);
    const absl::StatusOr<SegmentFormat::Contents> contents =
        segment.Read(bytes);
    absl::Status damage = contents.status();
    if (contents.ok() && contents->is_sealed) last = std::max(last, number + 1);

    // Damage is noted after the last record that comes before it.
    uint64_t end = SegmentFormat::kHeaderBytes;
    for (const absl::string_view record :
         segment.format().SoundRecords(bytes)) {
      const uint64_t offset =
          record.data() - bytes.data() - SegmentFormat::kFrameBytes;
      if (offset != end && !damage.ok())
        note(std::exchange(damage, absl::OkStatus()));
      end = offset + SegmentFormat::RoomFor(record.size());
      RETURN_IF_ERROR(visit(record));
    }
    if (!damage.ok()) note(damage);
  }
  return absl::OkStatus();
}

absl::Status WriteAheadLog::Append(absl::string_view record) {
  if (!current_->HasRoomFor(record.size())) {
    const uint64_t needed = SegmentFormat::kHeaderBytes +
                            SegmentFormat::RoomFor(record.size()) +
                            SegmentFormat::kFrameBytes;
    RETURN_IF_ERROR(
        Advance(std::max(needed, std::min(kSegmentGrowth * current_->size(),
                                          kLargestSegmentBytes))));
  }
  return current_->Append(record);
}

absl::StatusOr<uint64_t> WriteAheadLog::StartSegment() {
  if (!current_ || current_->is_broken() || !current_->is_empty())
    RETURN_IF_ERROR(Advance(kFirstSegmentBytes));
  return current_->number();
}

absl::Status WriteAheadLog::DeleteBefore(uint64_t segment) const {
  ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, ListSegments());
  for (const uint64_t number : numbers) {
    const std::string path = SegmentPath(dir_, number);
    if (number < segment)
      RETURN_IF_ERROR(LogError(path, env_.DeleteFile(path)));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<uint64_t>> WriteAheadLog::ListSegments() const {
  std::vector<std::string> names;
  const rocksdb::Status listed = env_.GetChildren(dir_, &names);
  if (!listed.IsNotFound()) RETURN_IF_ERROR(LogError(dir_, listed));
  std::vector<uint64_t> numbers;
  for (absl::string_view digits : names) {
    uint64_t number = 0;
    if (absl::ConsumePrefix(&digits, kSegmentPrefix) &&
        absl::ConsumeSuffix(&digits, kSegmentSuffix) &&
        absl::SimpleAtoi(digits, &number))
      numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

// The new segment is durable before the seal that points to it, so a sealed
// segment with no successor is always damage.
absl::Status WriteAheadLog::Advance(uint64_t size) {
  auto next =
      std::make_unique<Segment>(*this, current_ ? current_->number() + 1 : 1);
  RETURN_IF_ERROR(next->Create(size));
  const std::unique_ptr<Segment> previous =
      std::exchange(current_, std::move(next));
  return previous && !previous->is_broken() ? previous->Seal()
                                            : absl::OkStatus();
}

}  // namespace nigh
