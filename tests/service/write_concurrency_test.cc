// Runs the whole write path at once: the log, the state machine, rebuilds,
// expiry and checkpoints, with concurrent readers.

#include <array>
#include <atomic>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "service/collection/id_index.h"
#include "tests/support/expect.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

template <typename Step>
std::jthread UntilStopped(Step step) {
  return std::jthread([step](const std::stop_token& stop) {
    while (!stop.stop_requested()) step();
  });
}

// Each writer moves a flock of its own to x = 1, 2, 3 and so on, and sends
// every write twice with one id.
TEST(WriteConcurrencyTest, EveryWriteIsMadeOnceAndSeenWhole) {
  constexpr int kWriters = 3;
  constexpr int kMoves = 60;
  const Space space = Space::Cartesian(2);
  TestStore store(256 << 10);
  store.options().checkpoint_interval = absl::Milliseconds(20);
  Must(store.Reopen());
  store.Load("c", space, {});
  Must(CreateCollection(*store, "brief", ConfigFor(space, 4)));

  const auto write = [&](int writer) {
    for (int x = 1; x <= kMoves; ++x) {
      Model flock;
      for (int i = 0; i < 10; ++i)
        flock[absl::StrCat(writer, "/", i)] = {1.0 * x, 10.0 * writer + i};
      Command command = WriteCommand("c", ToChanges(space, flock));
      command.mutable_write_id()->set_id(RandomId());
      const uint64_t revision = Must(store->writes().Run(command)).revision();
      ASSERT_EQ(Must(store->writes().Run(command)).revision(), revision);
    }
  };
  const auto read = [&] {
    const SnapshotPtr snapshot = store->snapshot();
    const CollectionPtr collection = Must(snapshot->Find("c"));
    const Model seen = Must(ReadModel(collection->tree));
    for (const auto& [id, position] : seen) {
      ASSERT_EQ(position[0], seen.at(id.substr(0, 2) + "0")[0]);
      const absl::string_view wanted = id;
      const PointList found =
          Must(FindPositions(*collection, snapshot->tables, {&wanted, 1}));
      ASSERT_EQ(ToVector(found.position(0)), position);
    }
  };
  const auto write_expiring = [&] {
    v1::Point point;
    point.set_id("p");
    point.mutable_expires_at()->set_seconds(1);
    PointChanges changes = NewPointChanges(space);
    AddUpsert(Vector{0, 0}, RecordOf(point, space), changes);
    Must(WritePoints(*store, "brief", std::move(changes)));
  };

  {
    const std::array others = {
        UntilStopped(read), UntilStopped(write_expiring),
        UntilStopped([&] { Must(RepackCollection(*store, "c")); })};
    std::vector<std::jthread> writers;
    writers.reserve(kWriters);
    for (int i = 0; i < kWriters; ++i) writers.emplace_back(write, i);
  }
  while (!store.Get("brief")->tree.empty()) std::this_thread::yield();
  Must(store.Reopen());
  const Model last = store.Read("c");
  EXPECT_EQ(last.size(), kWriters * 10);
  for (const auto& [id, position] : last) EXPECT_EQ(position[0], kMoves);
  EXPECT_THAT(Problems(*store), testing::IsEmpty());
}

// The writes are large enough for the editor to use several threads. With the
// small cache, those threads also evict pages, and write some to the disks.
TEST(WriteConcurrencyTest, ALargeWriteIsSharedAmongThreadsAndSeenWhole) {
  constexpr size_t kPoints = 1500;
  const Shape& plane = Plane();
  Random random(TestSeed());
  for (const size_t cache_bytes : {size_t{64} << 10, size_t{64} << 20}) {
    TestStore store(cache_bytes);
    Model model = plane.Sample(random, kPoints);
    store.Load("c", plane.space, model, /*leaf_capacity=*/8);
    {
      const std::jthread reader =
          UntilStopped([&] { ASSERT_EQ(store.Read("c").size(), kPoints); });
      for (int round = 0; round < 6; ++round) {
        for (auto& [id, position] : model) {
          if (random() % 8 == 0) position = plane.Position(random);
          position[0] += 1e-3;
        }
        Must(WritePoints(*store, "c", ToChanges(plane.space, model)));
        if (round == 2) Must(store->checkpointer().Run());
      }
    }
    EXPECT_EQ(store.Read("c"), model);
    EXPECT_THAT(Problems(*store), testing::IsEmpty());
    Must(store.Reopen());
    EXPECT_EQ(store.Read("c"), model);
    EXPECT_THAT(Problems(*store), testing::IsEmpty());
  }
}

}  // namespace
}  // namespace nigh
