#include <latch>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "storage/catalog.h"
#include "storage/coding.h"
#include "storage/database.h"
#include "storage/page_reader.h"
#include "storage/page_writer.h"
#include "storage/spill_file.h"
#include "tests/support/expect.h"
#include "tests/support/scratch.h"

namespace nigh {
namespace {

using absl::StatusCode;

constexpr size_t kCacheBytes = 64 << 10;
constexpr int kPages = 1000;

std::string Content(size_t page) {
  return absl::StrCat("page ", page, std::string(1000, '.'));
}

// A file of pages, many times as large as the cache.
class PagesTest : public testing::Test {
 protected:
  PagesTest() {
    PageWriter writer(PageFile::Create(*store), /*max_cached_bytes=*/0);
    for (int i = 0; i < kPages; ++i) {
      links.push_back(
          {Must(writer.Add(Page::CopyOf(Content(i), 0), i % 4, {}))});
    }
    version = writer.Finish();
    writer.Commit();
    Must(store->disks().Sync());
  }

  Disk& disk(int i) const { return store->disks()[i]; }

  ScratchDirectory scratch;
  StorageOptions options = {.data_dir = scratch.path(),
                            .cache_bytes = kCacheBytes};
  std::unique_ptr<Catalog> catalog = Must(Catalog::Open(options));
  std::unique_ptr<PageStore> store = Must(PageStore::Open(options, *catalog));
  std::shared_ptr<const FileVersion> version;
  std::vector<Link> links;
  ReadCounts counts;
};

TEST_F(PagesTest, ThreadsReadTheRightBytesThroughABoundedCache) {
  std::vector<std::jthread> threads;
  for (const size_t stride : {1, 7, 13, 31}) {
    threads.emplace_back([&, stride] {
      ReadCounts own;
      PageReader reader(*version, own);
      for (size_t i = 0; i < 3000; ++i) {
        reader.Refresh();
        const size_t page = i * stride % kPages;
        ASSERT_EQ(Must(reader.Read(links[page]))->bytes(), Content(page));
        ASSERT_LE(store->cache().used_bytes(), kCacheBytes);
      }
    });
  }
}

TEST_F(PagesTest, APageOutlivesItsEvictionUntilTheReaderRefreshes) {
  PageReader reader(*version, counts);
  const Page* first = Must(reader.Read(links[0]));
  for (const Link& link : links) Must(reader.Read(link));
  EXPECT_EQ(reader.Cached(links[0]), nullptr);
  EXPECT_EQ(first->bytes(), Content(0));
}

TEST_F(PagesTest, AScanDoesNotFlushThePagesInUse) {
  PageReader reader(*version, counts);
  const auto hot = std::span(links).first(20);
  for (const Link& link : hot) Must(reader.Read(link))->MarkUsed();
  for (const Link& link : links) {
    reader.Refresh();
    Must(reader.Read(link));
  }
  for (const Link& link : hot) EXPECT_NE(reader.Cached(link), nullptr);
}

TEST_F(PagesTest, CountsTheReadsThatHappen) {
  PageReader reader(*version, counts);
  reader.Prefetch(std::span(links).first(6));
  reader.Prefetch(std::span(links).first(7));
  EXPECT_THAT(counts.pages, testing::ElementsAre(2, 2, 2, 1));
  EXPECT_EQ(counts.rounds, 3);
}

TEST_F(PagesTest, ConcurrentMissesOnAPageReadItOnce) {
  // The disk is held up until every thread has had time to miss.
  std::vector<ReadCounts> each(6);
  std::latch started(std::ssize(each));
  for (int i = 0; i < 2; ++i)
    disk(0).Enqueue([&] {
      started.wait();
      absl::SleepFor(absl::Milliseconds(20));
    });
  std::vector<std::jthread> threads;
  threads.reserve(each.size());
  for (ReadCounts& own : each) {
    threads.emplace_back([&] {
      PageReader reader(*version, own);
      started.count_down();
      reader.Prefetch(std::span(links).first(8));
      EXPECT_EQ(Must(reader.Read(links[0]))->bytes(), Content(0));
    });
  }
  threads.clear();
  for (const ReadCounts& own : each) counts.Add(own);
  EXPECT_THAT(counts.pages, testing::ElementsAre(2, 2, 2, 2));
}

TEST_F(PagesTest, RefusesAPageThatIsChangedMovedOrMissing) {
  const FileId file = version->file().id();
  const auto key = [&](int i) {
    return "p" + NumberKey(file) + NumberKey(links[i].id.bits());
  };
  // The damage goes through RocksDB, so that only our checksums can catch it.
  Database& database = disk(1).database();
  std::string value = Must(database.Get(key(1))).value_or("");
  Must(database.Put(key(5), value));
  value.at(10) ^= 1;
  Must(database.Put(key(1), value));
  Must(disk(1).Delete(file, {&links[9].id, 1}));

  PageReader reader(*version, counts);
  for (const int i : {1, 5, 9}) {
    EXPECT_THAT(reader.Read(links[i]).status(),
                Fails(StatusCode::kDataLoss, "disk 1 ("));
  }
  reader.Prefetch(std::span(links).first(4));
  EXPECT_NE(reader.Cached(links[2]), nullptr);
  EXPECT_THAT(reader.Read(links[1]).status(),
              Fails(StatusCode::kDataLoss, "checksum"));
}

TEST_F(PagesTest, RefusesANewerFormat) {
  std::string label;
  AppendValue(label, kFormatVersion + 1);
  Must(disk(2).database().Put("~label", label));
  const auto newer =
      Fails(StatusCode::kFailedPrecondition,
            absl::StrCat("is in storage format ", kFormatVersion + 1));
  EXPECT_THAT(disk(2).ReadLabel().status(), newer);
  Must(catalog->database().Put("~label", label));
  Must(catalog->database().Flush());
  catalog.reset();
  EXPECT_THAT(Catalog::Open(options).status(), newer);
}

TEST(SpillFileTest, ReadsBackItemsOfAnySizeAndLeavesNoFile) {
  const ScratchDirectory scratch;
  const auto file = Must(SpillFile::Create(scratch.path()));
  const std::vector<std::string> items = {
      "a", "", std::string(3 * SpillFile::kBufferBytes, 'b'), "c"};
  for (const std::string& item : items) Must(file->Append(item));
  SpillFile::Reader reader(*file, 0, Must(file->Flush()));
  std::vector<std::string> read;
  while (const auto item = Must(reader.Next())) read.emplace_back(*item);
  EXPECT_EQ(read, items);
  EXPECT_TRUE(is_empty(scratch.path()));
}

}  // namespace
}  // namespace nigh
