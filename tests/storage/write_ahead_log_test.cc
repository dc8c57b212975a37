#include "storage/write_ahead_log.h"

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/support/expect.h"
#include "tests/support/faulty_file_system.h"
#include "tests/support/scratch.h"

namespace nigh {
namespace {

// A log of two segments.
class WriteAheadLogTest : public testing::Test {
 protected:
  WriteAheadLogTest() {
    std::filesystem::create_directory(options.catalog_dir());
    WriteAheadLog log(options, kStore);
    Must(log.StartSegment());
    for (const char* text : {"first", "second", "third", "last"}) {
      if (records.size() == 2) Must(log.StartSegment());
      Must(log.Append(records.emplace_back(text)));
    }
  }

  std::filesystem::path Path(int segment) const {
    return options.catalog_dir() / absl::StrCat("wal-00000", segment, ".log");
  }

  void Store(int segment, const std::string& bytes) const {
    std::ofstream(Path(segment), std::ios::binary) << bytes;
  }

  // Returns whether a torn record was dropped.
  absl::StatusOr<bool> Replay(WriteAheadLog& log) {
    replayed.clear();
    absl::StatusOr<bool> is_torn =
        log.Replay(1, [this](absl::string_view record) {
          replayed.emplace_back(record);
          return absl::OkStatus();
        });
    if (is_torn.ok()) Must(log.MakeWritable());
    return is_torn;
  }

  absl::StatusOr<bool> Replay() {
    WriteAheadLog log(options, kStore);
    return Replay(log);
  }

  static constexpr StoreId kStore = {1, 2};
  const ScratchDirectory scratch;
  const StorageOptions options = {.data_dir = scratch.path()};
  std::vector<std::string> records;
  std::vector<std::string> replayed;
};

TEST_F(WriteAheadLogTest, ContinuesAfterAReplayWithRecordsOfAnySize) {
  for (const size_t size : {0, 1, 65'000, 70'000, 300'000, 7}) {
    WriteAheadLog log(options, kStore);
    EXPECT_FALSE(Must(Replay(log)));
    EXPECT_EQ(replayed, records);
    Must(log.Append(records.emplace_back(size, 'x')));
  }
}

TEST_F(WriteAheadLogTest, NoFlippedBitSilentlyLosesARecord) {
  for (const int segment : {1, 2}) {
    const std::string whole = ReadFile(Path(segment));
    int refusals = 0;
    for (size_t at = 0; at < 120; ++at) {
      std::string damaged = whole;
      damaged[at] ^= static_cast<char>(1 << at % 8);
      Store(segment, damaged);
      if (const absl::Status status = Replay().status(); status.ok()) {
        EXPECT_EQ(replayed, records) << segment << " at " << at;
      } else {
        EXPECT_THAT(status, Fails(absl::StatusCode::kDataLoss, Path(segment)));
        ++refusals;
      }
    }
    EXPECT_GT(refusals, 60);
    Store(segment, whole);
  }
}

TEST_F(WriteAheadLogTest, RefusesASegmentThatIsMissingCutShortOrMisplaced) {
  for (const int segment : {1, 2}) {
    const std::string whole = ReadFile(Path(segment));
    for (const std::string& bytes :
         {whole.substr(0, 0), whole.substr(0, 48), whole.substr(0, 4096),
          ReadFile(Path(3 - segment))}) {
      Store(segment, bytes);
      EXPECT_THAT(Replay().status(),
                  Fails(absl::StatusCode::kDataLoss, "cut short"));
    }
    std::filesystem::remove(Path(segment));
    EXPECT_THAT(Replay().status(),
                Fails(absl::StatusCode::kDataLoss, "is missing"));
    Store(segment, whole);
  }
}

TEST_F(WriteAheadLogTest, ARecordWhoseSyncFailedDoesNotComeBack) {
  const auto files = std::make_shared<FaultyFileSystem>(scratch.path());
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(files);
  WriteAheadLog log({.data_dir = scratch.path(), .env = env.get()}, kStore);
  Must(Replay(log));
  files->FailAt(files->steps() + 1, FaultyFileSystem::Fault::kHiccup);
  EXPECT_FALSE(log.Append("refused").ok());
  Must(Replay());
  EXPECT_EQ(replayed, records);
}

TEST_F(WriteAheadLogTest, DropsATornLastRecordAndWritesOverIt) {
  std::string bytes = ReadFile(Path(2));
  const size_t tear = bytes.find("last") + 2;
  bytes.replace(tear, 100, 100, '\0');
  Store(2, bytes);

  WriteAheadLog log(options, kStore);
  EXPECT_TRUE(Must(Replay(log)));
  Must(log.Append(records.back() = "again"));
  EXPECT_FALSE(Must(Replay()));
  EXPECT_EQ(replayed, records);
}

}  // namespace
}  // namespace nigh
