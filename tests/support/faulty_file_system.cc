#include "tests/support/faulty_file_system.h"

#include <algorithm>
#include <fstream>
#include <utility>

#include "tests/support/scratch.h"

namespace nigh {

namespace fs = std::filesystem;
using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

namespace {

fs::path Normal(const std::string& path) {
  return fs::path(path).lexically_normal();
}

void Overwrite(size_t offset, const std::string& data, std::string& bytes) {
  bytes.resize(std::max(bytes.size(), offset + data.size()));
  bytes.replace(offset, data.size(), data);
}

// Each piece of the write lands or is lost by itself. Pieces smaller than a
// real sector tear small records too.
void OverwriteInPart(size_t offset, const std::string& data, Random& random,
                     std::string& bytes) {
  const size_t piece = size_t{8} << random() % 10;
  const bool is_whole = random() % 3 == 0;
  for (size_t done = 0; done < data.size(); done += piece) {
    if (is_whole || random() % 2 == 0)
      Overwrite(offset + done, data.substr(done, piece), bytes);
  }
}

}  // namespace

template <typename Act>
IOStatus FaultyFileSystem::Step(bool needs_space, Act act) {
  const std::lock_guard lock(mutex_);
  const int64_t step = steps_++;
  if (failing_step_ < 0 || step < failing_step_ ||
      (fault_ == Fault::kHiccup && step > failing_step_))
    return act();
  if (fault_ != Fault::kFull) return IOStatus::IOError("injected fault");
  if (!needs_space) return act();
  IOStatus full = IOStatus::NoSpace("injected fault");
  full.SetRetryable(true);  // As RocksDB marks a real ENOSPC.
  return full;
}

// A sync is only recorded and not made, which keeps the tests quick.
class FaultyFileSystem::File : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  File(std::unique_ptr<FSWritableFile> file, FaultyFileSystem& system,
       std::shared_ptr<Inode> inode)
      : FSWritableFileOwnerWrapper(std::move(file)),
        system_(system),
        inode_(std::move(inode)) {}

  // An append that fails has written its first half.
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    const auto write = [&](size_t size) {
      inode_->bytes.append(data.data(), size);
      return target()->Append({data.data(), size}, options, debug);
    };
    IOStatus status = system_.Step(true, [&] { return write(data.size()); });
    const std::lock_guard lock(system_.mutex_);
    if (!status.ok() && system_.fault_ != Fault::kPowerCut)
      write(data.size() / 2);
    return status;
  }
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo&,
                  IODebugContext* debug) override {
    return Append(data, options, debug);
  }
  IOStatus Sync(const IOOptions&, IODebugContext*) override {
    return system_.Step(true, [&] {
      inode_->synced = inode_->bytes.size();
      return IOStatus::OK();
    });
  }
  IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
    return Sync(options, debug);
  }
  void PrepareWrite(size_t, size_t, const IOOptions&,
                    IODebugContext*) override {}

 private:
  FaultyFileSystem& system_;
  const std::shared_ptr<Inode> inode_;
};

class FaultyFileSystem::InPlaceFile
    : public rocksdb::FSRandomRWFileOwnerWrapper {
 public:
  InPlaceFile(std::unique_ptr<FSRandomRWFile> file, FaultyFileSystem& system,
              std::shared_ptr<Inode> inode)
      : FSRandomRWFileOwnerWrapper(std::move(file)),
        system_(system),
        inode_(std::move(inode)) {}

  // A write that fails has written its first half.
  IOStatus Write(uint64_t offset, const rocksdb::Slice& data,
                 const IOOptions& options, IODebugContext* debug) override {
    const auto write = [&](size_t size) {
      inode_->unsynced_writes.emplace_back(offset,
                                           std::string(data.data(), size));
      return FSRandomRWFileOwnerWrapper::Write(offset, {data.data(), size},
                                               options, debug);
    };
    IOStatus status = system_.Step(true, [&] { return write(data.size()); });
    const std::lock_guard lock(system_.mutex_);
    if (!status.ok() && system_.fault_ != Fault::kPowerCut)
      write(data.size() / 2);
    return status;
  }

  IOStatus Sync(const IOOptions&, IODebugContext*) override {
    return system_.Step(true, [&] {
      for (const auto& [offset, data] :
           std::exchange(inode_->unsynced_writes, {}))
        Overwrite(offset, data, inode_->bytes);
      inode_->synced = inode_->bytes.size();
      return IOStatus::OK();
    });
  }

 private:
  FaultyFileSystem& system_;
  const std::shared_ptr<Inode> inode_;
};

class FaultyFileSystem::Directory : public rocksdb::FSDirectory {
 public:
  Directory(FaultyFileSystem& system, fs::path path)
      : system_(system), path_(std::move(path)) {}

  IOStatus Fsync(const IOOptions&, IODebugContext*) override {
    return system_.Step(true, [&] {
      const auto is_here = [&](const auto& name) {
        return name.first.parent_path() == path_;
      };
      std::erase_if(system_.durable_names_, is_here);
      for (const auto& name : system_.names_) {
        if (is_here(name)) system_.durable_names_.insert(name);
      }
      return IOStatus::OK();
    });
  }
  IOStatus Close(const IOOptions&, IODebugContext*) override {
    return IOStatus::OK();
  }

 private:
  FaultyFileSystem& system_;
  const fs::path path_;
};

FaultyFileSystem::FaultyFileSystem(fs::path root)
    : FileSystemWrapper(Default()), root_(std::move(root)) {
  ScanRoot();
}

void FaultyFileSystem::FailAt(int64_t step, Fault fault) {
  const std::lock_guard lock(mutex_);
  failing_step_ = step;
  fault_ = fault;
}

void FaultyFileSystem::Heal() { FailAt(-1, Fault::kHiccup); }

void FaultyFileSystem::CutPower() { FailAt(0, Fault::kPowerCut); }

int64_t FaultyFileSystem::steps() const {
  const std::lock_guard lock(mutex_);
  return steps_;
}

void FaultyFileSystem::Reboot(Random* tear) {
  fs::remove_all(root_);
  fs::create_directory(root_);
  // Parents sort before what they hold.
  for (const auto& [path, inode] :
       tear && (*tear)() % 2 == 0 ? names_ : durable_names_) {
    if (!exists(path.parent_path())) continue;
    if (inode->is_directory) {
      fs::create_directory(path);
      continue;
    }
    std::string bytes = inode->bytes;
    const size_t unsynced = bytes.size() - inode->synced;
    // A file's length may be saved before its contents, so it is often whole.
    const size_t kept = tear ? (*tear)() % (3 * unsynced / 2 + 1) : 0;
    bytes.resize(inode->synced + std::min(kept, unsynced));
    if (bytes.size() > inode->synced && (*tear)() % 2 == 0)
      bytes.back() ^= 0x55;
    for (const auto& [offset, data] : inode->unsynced_writes) {
      if (tear) OverwriteInPart(offset, data, *tear, bytes);
    }
    std::ofstream(path, std::ios::binary) << bytes;
  }
  ScanRoot();
  steps_ = 0;
  Heal();
}

void FaultyFileSystem::ScanRoot() {
  names_.clear();
  for (const auto& entry : fs::recursive_directory_iterator(root_)) {
    auto inode = std::make_shared<Inode>(entry.is_directory());
    if (!inode->is_directory) inode->bytes = ReadFile(entry);
    inode->synced = inode->bytes.size();
    names_[entry.path()] = std::move(inode);
  }
  durable_names_ = names_;
}

IOStatus FaultyFileSystem::NewWritableFile(
    const std::string& path, const rocksdb::FileOptions& options,
    std::unique_ptr<rocksdb::FSWritableFile>* result, IODebugContext* debug) {
  return Step(true, [&] {
    IOStatus status = target()->NewWritableFile(path, options, result, debug);
    if (!status.ok()) return status;
    *result = std::make_unique<File>(
        std::move(*result), *this,
        names_[Normal(path)] = std::make_shared<Inode>());
    return status;
  });
}

IOStatus FaultyFileSystem::ReopenWritableFile(
    const std::string& path, const rocksdb::FileOptions& options,
    std::unique_ptr<rocksdb::FSWritableFile>* result, IODebugContext* debug) {
  return Step(false, [&] {
    IOStatus status =
        target()->ReopenWritableFile(path, options, result, debug);
    if (!status.ok()) return status;
    *result = std::make_unique<File>(std::move(*result), *this,
                                     names_.at(Normal(path)));
    return status;
  });
}

IOStatus FaultyFileSystem::NewRandomRWFile(
    const std::string& path, const rocksdb::FileOptions& options,
    std::unique_ptr<rocksdb::FSRandomRWFile>* result, IODebugContext* debug) {
  return Step(false, [&] {
    IOStatus status = target()->NewRandomRWFile(path, options, result, debug);
    if (!status.ok()) return status;
    *result = std::make_unique<InPlaceFile>(std::move(*result), *this,
                                            names_.at(Normal(path)));
    return status;
  });
}

IOStatus FaultyFileSystem::NewDirectory(
    const std::string& path, const IOOptions&,
    std::unique_ptr<rocksdb::FSDirectory>* result, IODebugContext*) {
  *result = std::make_unique<Directory>(*this, Normal(path));
  return IOStatus::OK();
}

IOStatus FaultyFileSystem::CreateDirIfMissing(const std::string& path,
                                              const IOOptions& options,
                                              IODebugContext* debug) {
  if (fs::exists(path)) return IOStatus::OK();
  return Step(true, [&] {
    names_[Normal(path)] = std::make_shared<Inode>(/*is_directory=*/true);
    return target()->CreateDirIfMissing(path, options, debug);
  });
}

IOStatus FaultyFileSystem::DeleteFile(const std::string& path,
                                      const IOOptions& options,
                                      IODebugContext* debug) {
  return Step(false, [&] {
    names_.erase(Normal(path));
    return target()->DeleteFile(path, options, debug);
  });
}

IOStatus FaultyFileSystem::RenameFile(const std::string& from,
                                      const std::string& to,
                                      const IOOptions& options,
                                      IODebugContext* debug) {
  return Step(false, [&] {
    // RocksDB writes its diagnostic log another way, so that is not tracked.
    if (auto name = names_.extract(Normal(from)))
      names_[Normal(to)] = name.mapped();
    return target()->RenameFile(from, to, options, debug);
  });
}

IOStatus FaultyFileSystem::LinkFile(const std::string& from,
                                    const std::string& to,
                                    const IOOptions& options,
                                    IODebugContext* debug) {
  return Step(true, [&] {
    IOStatus status = target()->LinkFile(from, to, options, debug);
    if (status.ok()) names_[Normal(to)] = names_.at(Normal(from));
    return status;
  });
}

}  // namespace nigh
