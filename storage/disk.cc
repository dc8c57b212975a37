#include "storage/disk.h"

#include <future>
#include <system_error>
#include <utility>

#include <xxhash.h>
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/status_macros.h"
#include "storage/coding.h"
#include "storage/database.h"
#include "storage/format_version.h"
#include "storage/held_pages.h"

namespace nigh {
namespace {

constexpr absl::string_view kPagePrefix = "p";
// This sorts after the pages, so that a flush of new pages overlaps no older
// ones.
constexpr absl::string_view kLabelKey = "~label";
constexpr absl::string_view kCheckpointCopyKey = "~checkpoint";

// A value is the page's bytes, its number of slots, and a checksum of both.
constexpr size_t kTrailerBytes = 1 + sizeof(uint64_t);

// A real disk is given this many queued reads at a time.
constexpr int kQueueDepth = 2;

static_assert(sizeof(DiskLabel) == 40);

std::string FileKey(FileId file) {
  return absl::StrCat(kPagePrefix, NumberKey(file));
}

std::string PageKey(FileId file, PageId id) {
  return FileKey(file) + NumberKey(id.bits());
}

// The key is the seed, so that an intact page under the wrong key fails too.
uint64_t Checksum(absl::string_view key, absl::string_view bytes) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(),
                              XXH3_64bits(key.data(), key.size()));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Disk>> Disk::Open(
    int position, const std::filesystem::path& dir, int max_open_files,
    const StorageOptions& options) {
  ASSIGN_OR_RETURN(
      std::unique_ptr<Database> database,
      Database::Open(absl::StrCat("disk ", position), dir, DatabaseRole::kDisk,
                     max_open_files, options));
  return std::unique_ptr<Disk>(new Disk(std::move(database), options));
}

Disk::Disk(std::unique_ptr<Database> database, const StorageOptions& options)
    : database_(std::move(database)),
      latency_(options.disk_latency),
      queue_(has_latency() ? 1 : kQueueDepth) {
  if (database_->is_writable()) return;
  // A store that is only inspected may lie where we cannot write.
  std::error_code ignored;
  held_ = std::make_unique<HeldPages>(
      options.only_inspects ? std::filesystem::temp_directory_path(ignored)
                            : options.data_dir);
}

Disk::~Disk() = default;

std::future<absl::Status> Disk::MakeWritable() {
  std::packaged_task<absl::Status()> open([this]() -> absl::Status {
    RETURN_IF_ERROR(database_->MakeWritable());
    const std::unique_ptr<HeldPages> held = std::move(held_);
    return held ? held->CopyTo(*database_) : absl::OkStatus();
  });
  std::future<absl::Status> opened = open.get_future();
  queue_.Schedule(std::move(open));
  return opened;
}

const std::string& Disk::name() const { return database_->name(); }

const std::string& Disk::directory() const { return database_->db().GetName(); }

uint64_t Disk::FileBytes() const { return database_->FileBytes(); }

absl::StatusOr<std::optional<DiskLabel>> Disk::ReadLabel() const {
  ASSIGN_OR_RETURN(const std::optional<std::string> value,
                   database_->Get(kLabelKey));
  if (!value) return std::nullopt;
  return ParseVersioned<DiskLabel>(name(), *value);
}

absl::Status Disk::WriteLabel(const DiskLabel& label) {
  return database_->Put(kLabelKey, AsBytes<DiskLabel>({&label, 1}));
}

absl::Status Disk::WriteCheckpointCopy(absl::string_view checkpoint) {
  return database_->Put(kCheckpointCopyKey, checkpoint);
}

absl::StatusOr<std::string> Disk::ReadCheckpointCopy() const {
  ASSIGN_OR_RETURN(std::optional<std::string> checkpoint,
                   database_->Get(kCheckpointCopyKey));
  return std::move(checkpoint).value_or("");
}

absl::StatusOr<PagePtr> Disk::Read(FileId file, PageId id) const {
  const auto lost = [&](absl::string_view how) {
    return absl::DataLossError(absl::StrCat(
        name(), " is damaged: page ", id.serial(), " of file ", file, how));
  };
  const std::string key = PageKey(file, id);
  rocksdb::DB& db = database_->db();
  rocksdb::PinnableSlice slice;
  std::optional<std::string> held;
  if (held_) {
    ASSIGN_OR_RETURN(held, held_->Get(key));
  }
  if (!held) {
    ++reading_;
    const rocksdb::Status status =
        db.Get({}, db.DefaultColumnFamily(), key, &slice);
    --reading_;
    ++read_count_;
    if (status.IsNotFound()) return lost(" is missing");
    RETURN_IF_ERROR(database_->Translate(status));
  }

  const absl::string_view value = held ? *held : FromSlice(slice);
  if (value.size() < kTrailerBytes) return lost(" is cut short");
  const size_t size = value.size() - kTrailerBytes;
  if (Checksum(key, value.substr(0, size + 1)) !=
      LoadValue<uint64_t>(&value[size + 1])) {
    return lost(" fails its checksum");
  }
  return Page::CopyOf(value.substr(0, size), static_cast<uint8_t>(value[size]));
}

absl::StatusOr<PagePtr> Disk::ReadWithLatency(FileId file, PageId id) {
  if (!has_latency()) return Read(file, id);
  std::promise<absl::StatusOr<PagePtr>> promise;
  auto future = promise.get_future();
  Enqueue([this, file, id, promise = std::move(promise)]() mutable {
    promise.set_value(Read(file, id));
  });
  return future.get();
}

void Disk::Enqueue(ThreadPool::Task read) {
  ++waiting_;
  queue_.Schedule([this, read = std::move(read)]() mutable {
    absl::SleepFor(latency_);
    --waiting_;
    read();
  });
}

absl::Status Disk::Write(FileId file, PageId id, const Page& page) {
  const std::string key = PageKey(file, id);
  std::string value;
  value.reserve(page.bytes().size() + kTrailerBytes);
  value.append(page.data(), page.bytes().size());
  value.push_back(static_cast<char>(page.slot_count()));
  AppendValue(value, Checksum(key, value));
  return held_ ? held_->Put(key, value) : database_->Put(key, value);
}

absl::Status Disk::Delete(FileId file, std::span<const PageId> ids) {
  rocksdb::WriteBatch batch;
  for (const PageId id : ids) {
    RETURN_IF_ERROR(database_->Translate(batch.Delete(PageKey(file, id))));
  }
  return database_->Write(batch);
}

absl::Status Disk::DeleteFile(FileId file) {
  return database_->DeleteUnusedRange(FileKey(file), FileKey(file + 1));
}

absl::StatusOr<std::vector<FileId>> Disk::ListFiles() const {
  return database_->NumbersAfter(kPagePrefix);
}

absl::Status Disk::ListPages(FileId file, uint64_t first_serial,
                             absl::FunctionRef<void(PageId)> visit) const {
  return database_->Scan(
      PageKey(file, PageId(first_serial, 0)), FileKey(file + 1),
      [&](absl::string_view key, absl::string_view) {
        visit(PageId::FromBits(
            ParseNumberKey(key.substr(key.size() - sizeof(uint64_t)))));
        return absl::OkStatus();
      });
}

}  // namespace nigh
