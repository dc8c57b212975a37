// Injects a fault at one step of a workload, and then cuts the power. Whatever
// the step, the store must recover to the last write that it acknowledged, or
// to the write that was under way.

#include <rocksdb/env.h>
#include <spdlog/spdlog.h>

#include <cstdlib>
#include <functional>
#include <iostream>

#include <thread>
#include "absl/strings/str_cat.h"
#include "tests/support/expect.h"
#include "tests/support/faulty_file_system.h"
#include "tests/support/test_store.h"

namespace nigh {
namespace {

using Fault = FaultyFileSystem::Fault;
using State = std::map<std::string, Model>;

// A call to the store, and what it does to the model.
struct Action {
  std::function<absl::Status(Store&)> run;
  std::function<void(State&)> apply = [](State&) {};
};

std::vector<Action> Workload(uint64_t seed) {
  Random random(seed);
  const Space space = Plane().space;
  const auto create = [&](const char* name) -> Action {
    return {
        [=](Store& store) {
          return CreateCollection(store, name, ConfigFor(space, 4)).status();
        },
        [=](State& state) { state[name]; }};
  };
  const auto import = [&](const char* name, int count, bool replace) -> Action {
    const Model points = Plane().Sample(random, count);
    return {[=](Store& store) {
              return ImportModel(store, name, space, points, replace).status();
            },
            [=](State& state) {
              if (replace) state[name].clear();
              for (const auto& [id, position] : points)
                state[name][id] = position;
            }};
  };
  const auto write = [&](const char* name, int count) -> Action {
    const Model points =
        Plane().Sample(random, count, random() % 2 == 0 ? "p" : "q");
    const std::string gone = absl::StrCat("p", random() % 100);
    return {[=](Store& store) {
              return WritePoints(store, name, ToChanges(space, points, {gone}))
                  .status();
            },
            [=](State& state) {
              state[name].erase(gone);
              for (const auto& [id, position] : points)
                state[name][id] = position;
            }};
  };
  // Its record is too large for the log's first segment.
  const Action fill_segment = {[=](Store& store) {
    const std::vector<std::string> unknown(300, std::string(250, 'x'));
    return WritePoints(store, "a", ToChanges(space, {}, unknown)).status();
  }};
  const Action drop_b = {
      [](Store& store) { return DropCollection(store, "b").status(); },
      [](State& state) { state.erase("b"); }};
  const Action repack_a = {
      [](Store& store) { return RepackCollection(store, "a").status(); }};
  const Action checkpoint = {
      [](Store& store) { return store.checkpointer().Run(); }};
  return {create("a"),
          write("a", 3),
          import("a", 150, false),
          write("a", 5),
          write("a", 90),
          checkpoint,
          create("b"),
          write("b", 20),
          write("a", 1),
          repack_a,
          write("a", 8),
          checkpoint,
          import("b", 60, true),
          write("b", 2),
          drop_b,
          fill_segment,
          write("a", 40),
          checkpoint,
          write("a", 4),
          write("a", 2)};
}

// RocksDB sleeps for a second after each failure in the background.
class NoSleepEnv : public rocksdb::EnvWrapper {
 public:
  using EnvWrapper::EnvWrapper;
  void SleepForMicroseconds(int) override { std::this_thread::yield(); }
};

class Trial {
 public:
  // An odd seed has a cache so small that writes go straight to the disks.
  explicit Trial(uint64_t seed)
      : actions_(Workload(seed)),
        options_{.storage = {.data_dir = scratch_.path() / "data",
                             .disks = 2,
                             .cache_bytes = seed % 2 == 0 ? size_t{1} << 20
                                                          : size_t{48} << 10,
                             .env = &env_},
                 .import_memory_bytes = 32 << 10,
                 .checkpoint_interval = absl::InfiniteDuration()} {}

  // Returns how many steps the workload took.
  int64_t Run(int64_t step, Fault fault, Random& random) {
    files_->FailAt(step, fault);
    RunWorkload(fault == Fault::kPowerCut, random);
    const int64_t steps = files_->steps();
    Crash(random);

    if (random() % 2 == 0) {  // Crash again, in the middle of recovery.
      files_->FailAt(static_cast<int64_t>(random() % 80), Fault::kPowerCut);
      if (Open().ok()) store_->checkpointer().Run().IgnoreError();
      Crash(random);
    }
    Must(Open());
    const State recovered = Read();
    EXPECT_TRUE(recovered == acknowledged_ || recovered == in_doubt_);
    EXPECT_GE(store_->snapshot()->revision, revision_);
    EXPECT_THAT(Problems(*store_), testing::IsEmpty());

    Must(CreateCollection(*store_, "after", ConfigFor(Plane().space, 4)));
    Must(store_->checkpointer().Run());
    EXPECT_THAT(Problems(*store_), testing::IsEmpty());
    EXPECT_THAT(store_->pages().AbandonedFiles(), testing::IsEmpty());
    return steps;
  }

 private:
  absl::Status Open() {
    absl::StatusOr<std::unique_ptr<Store>> store = OpenLocalStore(options_);
    if (!store.ok()) return store.status();
    store_ = *std::move(store);
    return absl::OkStatus();
  }

  void RunWorkload(bool is_final, Random& random) {
    if (!Open().ok()) {
      if (is_final) return;
      files_->Heal();
      Must(Open());
    }
    for (const Action& action : actions_) {
      in_doubt_ = acknowledged_;
      action.apply(in_doubt_);
      if (const absl::Status failure = action.run(*store_); !failure.ok()) {
        if (is_final) return;
        RecoverFrom(failure);
        // A retry would hide a failed write that came back.
        if (random() % 2 == 0) {
          in_doubt_ = acknowledged_;
          return;
        }
        Must(action.run(*store_));
      }
      acknowledged_ = in_doubt_;
      revision_ = store_->snapshot()->revision;
    }
  }

  // Checks that reads continue, that the failed write leaves no trace, and that
  // the store recovers without a restart.
  void RecoverFrom(const absl::Status& failure) {
    EXPECT_TRUE(absl::IsUnavailable(failure) ||
                absl::IsResourceExhausted(failure))
        << failure;
    EXPECT_THAT(std::string(failure.message()),
                testing::HasSubstr(scratch_.path()));
    store_->checkpointer().Run().IgnoreError();
    EXPECT_EQ(Read(), acknowledged_);
    files_->Heal();
    // Work in RocksDB's background may report its failure after the first try.
    for (int tries = 0; tries < 3 && !store_->checkpointer().Run().ok();
         ++tries) {
    }
    Must(store_->health().status());
  }

  void Crash(Random& random) {
    files_->CutPower();
    store_.reset();
    files_->Reboot(random() % 2 == 0 ? &random : nullptr);
  }

  State Read() const {
    State state;
    const SnapshotPtr snapshot = store_->snapshot();
    for (const CollectionPtr& collection : snapshot->collections.All())
      state[collection->name] = Must(ReadModel(collection->tree));
    return state;
  }

  const ScratchDirectory scratch_;
  const std::shared_ptr<FaultyFileSystem> files_ =
      std::make_shared<FaultyFileSystem>(scratch_.path());
  NoSleepEnv env_{rocksdb::NewCompositeEnv(files_)};
  const std::vector<Action> actions_;
  const StoreOptions options_;
  std::unique_ptr<Store> store_;
  State acknowledged_;
  State in_doubt_;
  uint64_t revision_ = 0;
};

class FaultTest : public testing::TestWithParam<Fault> {};

// Runs $NIGH_FAULT_CASES cases for each kind of fault. With enough cases, it
// tries every step of one workload after another. With fewer, it spreads them
// evenly over two workloads.
TEST_P(FaultTest, LosesNothingAcknowledged) {
  spdlog::set_level(spdlog::level::off);
  const char* wanted = std::getenv("NIGH_FAULT_CASES");
  const int64_t cases = wanted ? std::stoll(wanted) : 100;
  Random random(TestSeed());
  int64_t done = 0;
  for (uint64_t seed = TestSeed(); done < cases; ++seed) {
    const int64_t steps = Trial(seed).Run(-1, GetParam(), random);
    const int64_t stride = std::max<int64_t>(1, 2 * steps / cases);
    for (auto step = static_cast<int64_t>(random() % stride);
         step < steps && done < cases; step += stride, ++done) {
      SCOPED_TRACE(absl::StrCat("workload ", seed, ", step ", step));
      EXPECT_NO_THROW(Trial(seed).Run(step, GetParam(), random));
      if (HasFailure()) return;
    }
    std::cout << "workload " << seed << " has " << steps << " steps; " << done
              << " cases so far\n"
              << std::flush;
  }
}

std::string NameOf(const testing::TestParamInfo<Fault>& test) {
  return std::array{"PowerCut", "Hiccup", "Full", "Broken"}[test.index];
}

INSTANTIATE_TEST_SUITE_P(, FaultTest,
                         testing::Values(Fault::kPowerCut, Fault::kHiccup,
                                         Fault::kFull, Fault::kBroken),
                         NameOf);

}  // namespace
}  // namespace nigh
