#ifndef NIGH_TESTS_SUPPORT_FAULTY_FILE_SYSTEM_H_
#define NIGH_TESTS_SUPPORT_FAULTY_FILE_SYSTEM_H_

#include <rocksdb/file_system.h>

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "tests/support/samples.h"

namespace nigh {

// Wraps the real file system beneath one directory. It fails on demand, and
// tracks what a power cut would leave: each file's bytes up to its last sync,
// under the names that its directory had at the directory's last sync.
//
// Each write, sync, creation, link, rename and deletion is one numbered step.
class FaultyFileSystem : public rocksdb::FileSystemWrapper {
 public:
  enum class Fault : uint8_t {
    kPowerCut,  // Nothing happens from that step on.
    kHiccup,    // That step alone fails.
    kFull,      // Steps that need space fail, until Heal.
    kBroken,    // All steps fail, until Heal.
  };

  // What `root` holds now counts as durable.
  explicit FaultyFileSystem(std::filesystem::path root);

  void FailAt(int64_t step, Fault fault);
  void Heal();
  void CutPower();
  int64_t steps() const;

  // Call this after a power cut, with no file open. It leaves only what
  // survived in the directory. With `tear`, some unsynced data survives too,
  // and may end in garbage. Any of the sectors of a write in place may survive.
  void Reboot(Random* tear);

  const char* Name() const override { return "FaultyFileSystem"; }
  rocksdb::IOStatus NewWritableFile(
      const std::string& path, const rocksdb::FileOptions& options,
      std::unique_ptr<rocksdb::FSWritableFile>* result,
      rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus ReopenWritableFile(
      const std::string& path, const rocksdb::FileOptions& options,
      std::unique_ptr<rocksdb::FSWritableFile>* result,
      rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewRandomRWFile(
      const std::string& path, const rocksdb::FileOptions& options,
      std::unique_ptr<rocksdb::FSRandomRWFile>* result,
      rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewDirectory(const std::string& path,
                                 const rocksdb::IOOptions& options,
                                 std::unique_ptr<rocksdb::FSDirectory>* result,
                                 rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus CreateDirIfMissing(const std::string& path,
                                       const rocksdb::IOOptions& options,
                                       rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteFile(const std::string& path,
                               const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus RenameFile(const std::string& from, const std::string& to,
                               const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus LinkFile(const std::string& from, const std::string& to,
                             const rocksdb::IOOptions& options,
                             rocksdb::IODebugContext* debug) override;

 private:
  class File;
  class InPlaceFile;
  class Directory;

  struct Inode {
    bool is_directory = false;
    std::string bytes;
    size_t synced = 0;
    // Writes in place since the last sync, with their offsets. They are not yet
    // in `bytes`.
    std::vector<std::pair<size_t, std::string>> unsynced_writes;
  };
  using Names = std::map<std::filesystem::path, std::shared_ptr<Inode>>;

  // Counts a step, and calls `act` under the lock unless the step is to fail.
  template <typename Act>
  rocksdb::IOStatus Step(bool needs_space, Act act);
  void ScanRoot();

  const std::filesystem::path root_;
  mutable std::mutex mutex_;
  Names names_;
  Names durable_names_;
  int64_t steps_ = 0;
  int64_t failing_step_ = -1;
  Fault fault_ = Fault::kHiccup;
};

}  // namespace nigh

#endif  // NIGH_TESTS_SUPPORT_FAULTY_FILE_SYSTEM_H_
