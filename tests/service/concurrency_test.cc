// Runs each of our own concurrent structures under several threads at once.

#include "gtest/gtest.h"

#include <atomic>
#include <latch>
#include <thread>
#include <vector>

#include "base/query_limits.h"
#include "base/stall_detector.h"
#include "base/thread_pool.h"
#include "service/collection/snapshot_publisher.h"
#include "service/watch/watchers.h"
#include "storage/page_cache.h"

namespace nigh {
namespace {

constexpr int kThreads = 4;
constexpr int kRounds = 2000;

// Runs `step(thread, round)` for every pair, with the threads in parallel.
template <typename Step>
void Race(Step step) {
  std::latch start(kThreads);
  std::vector<std::jthread> threads;
  threads.reserve(kThreads);
  for (int thread = 0; thread < kThreads; ++thread) {
    threads.emplace_back([&, thread] {
      start.arrive_and_wait();
      for (int round = 0; round < kRounds; ++round) step(thread, round);
    });
  }
}

TEST(ConcurrencyTest, ThreadPoolRunsTasksScheduledByOtherTasks) {
  std::atomic<int> done = 0;
  {
    ThreadPool pool(3, ThreadPool::kLow);
    Race([&](int, int) {
      pool.Schedule([&] { pool.Schedule([&] { ++done; }); });
      EXPECT_LT(pool.delay(), absl::Hours(1));
    });
  }
  EXPECT_EQ(done, kThreads * kRounds);
}

TEST(ConcurrencyTest, ThreadPoolStartsThreadsOnDemand) {
  ThreadPool pool(4);
  EXPECT_EQ(pool.thread_count(), 1);
  // These can end only if four of them run at once.
  std::latch together(4);
  for (int i = 0; i < 4; ++i)
    pool.Schedule([&] { together.arrive_and_wait(); });
  together.wait();
  while (!pool.is_idle()) std::this_thread::yield();
  EXPECT_EQ(pool.thread_count(), 4);
}

TEST(ConcurrencyTest, AMemTableShowsEachReaderItsOwnSequence) {
  MemTable table;
  std::atomic<uint64_t> applied = 0;
  Race([&](int thread, int round) {
    if (thread == 0) {
      TableBatch batch;
      const std::string value = std::to_string(round + 1);
      batch.Add(1, {"key", value});
      batch.Add(1, {value, ""});
      table.Apply(batch, round + 1, /*oldest_reader=*/0);
      applied = round + 1;
    } else if (const uint64_t sequence = applied;
               sequence > 0 && round % 20 == 0) {
      std::vector<TableChange> changes;
      table.Collect({.table = 1}, sequence, changes);
      ASSERT_EQ(changes.size(), sequence + 1);
      EXPECT_EQ(changes[0].value, std::to_string(sequence));
    }
  });
}

TEST(ConcurrencyTest, MemoryPoolNeverExceedsItsCapacityOrLeaks) {
  constexpr size_t kShare = size_t{1} << 20;
  MemoryPool pool(2 * kShare);
  std::atomic<int> holders = 0;
  Race([&](int, int) {
    MemoryReservation reservation(&pool);
    if (const absl::Status status = reservation.Resize(kShare); !status.ok()) {
      EXPECT_TRUE(IsRetryable(status));
      return;
    }
    EXPECT_LE(++holders, 2);
    std::this_thread::yield();
    --holders;
  });
  EXPECT_EQ(pool.used_bytes(), 0);
  EXPECT_FALSE(IsRetryable(MemoryReservation(&pool).Resize(3 * kShare)));
}

TEST(ConcurrencyTest, QueryLimitsFailOnEveryThreadOnceExceeded) {
  MemoryPool pool(size_t{1} << 20);
  QueryLimits limits({}, &pool);
  std::atomic<int> allowed = 0;
  Race([&](int, int) { allowed += limits.Check(1024).ok() ? 1 : 0; });
  EXPECT_EQ(allowed, 1024);
}

TEST(ConcurrencyTest, StallDetectorReportsOnlyUnfinishedWaits) {
  struct Waiter final : StallDetector::Waiter {
    void OnStalled() override { has_stalled = true; }
    std::atomic<bool> has_stalled = false;
  };
  StallDetector detector(absl::Milliseconds(1));
  Waiter stalled;
  Waiter heard;
  detector.StartWaiting(heard);
  detector.StopWaiting(heard);
  heard.has_stalled = false;
  detector.StartWaiting(stalled);
  Race([&](int, int) {
    Waiter brief;
    detector.StartWaiting(brief);
    detector.StopWaiting(brief);
  });
  while (!stalled.has_stalled) std::this_thread::yield();
  EXPECT_FALSE(heard.has_stalled);
}

TEST(ConcurrencyTest, APinnedPageStaysReadableAfterEviction) {
  constexpr FileId kFile = 1;
  PageCache cache(16 << 10);
  std::vector<Slot> slots(64);
  Race([&](int thread, int round) {
    const uint64_t serial = (round * 7 + thread) % slots.size();
    const PageId id(serial, 0);
    const PageCache::Pin pin = cache.NewPin();
    const Page* page = slots[serial].load(std::memory_order_acquire);
    for (bool claimed = false; page == nullptr;) {
      page = cache.FindOrClaim(kFile, id, &slots[serial], claimed);
      if (claimed)
        page = cache.Fill(
            kFile, id, &slots[serial],
            Page::CopyOf(std::string(1000, static_cast<char>(serial)), 0));
      if (page == nullptr) cache.AwaitClaim(kFile, id);
    }
    page->MarkUsed();
    std::this_thread::yield();
    EXPECT_EQ(page->bytes().back(), serial);
  });
  EXPECT_GT(cache.evictions(), 0);
  cache.EraseFile(kFile);
}

TEST(ConcurrencyTest, EachWaitForARevisionEndsOnceOrIsCancelled) {
  SnapshotPublisher publisher;
  std::atomic<int> ended = 0;
  Race([&](int thread, int round) {
    if (thread == 0) {
      publisher.Publish(std::make_shared<Snapshot>(
          Snapshot{.revision = static_cast<uint64_t>(round + 1)}));
      return;
    }
    const SnapshotPublisher::Ticket ticket = publisher.Await(round, [&, round] {
      EXPECT_GE(publisher.snapshot()->revision, round);
      ++ended;
    });
    if (thread == 1 && publisher.Cancel(ticket)) ++ended;
  });
  EXPECT_EQ(ended, (kThreads - 1) * kRounds);
}

TEST(ConcurrencyTest, AWatcherMissesNoWriteAfterItsSearch) {
  Watchers watchers;
  std::atomic<uint64_t> published = 0;
  std::jthread writer([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      std::vector<CollectionChange> changes;
      changes.push_back({"c", ++published});
      watchers.Notify(std::move(changes));
      std::this_thread::yield();
    }
  });
  std::atomic<int> woken = 0;
  Race([&](int, int round) {
    if (round % 20 != 0) return;
    std::atomic<bool> is_awake = false;
    Watchers::Watch watch(watchers, [&] { is_awake = true; });
    watch.BeginSearch();
    watch.AwaitChange({"c", published, Space::Cartesian(1), nullptr, {0}, 1});
    while (!is_awake) std::this_thread::yield();
    ++woken;
  });
  EXPECT_EQ(woken, kThreads * kRounds / 20);
}

}  // namespace
}  // namespace nigh
