// Fuzzes pages and log records, as if their checksums were right.

#include <memory>

#include "absl/strings/str_cat.h"
#include "index/tree/audit.h"
#include "index/tree/tree_reader.h"
#include "service/collection/records.h"
#include "service/store/verify.h"
#include "service/write/point_update.h"
#include "service/write/replayer.h"
#include "tests/fuzz/targets.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::fuzz {
namespace {

PointChanges DescribedPoints(int count) {
  PointChanges changes = NewPointChanges(Space::Globe());
  for (int i = 0; i < count; ++i) {
    v1::Point point;
    point.set_id(absl::StrCat("p", i));
    auto& fields = *point.mutable_properties()->mutable_fields();
    fields["n"].mutable_list_value()->add_values()->set_number_value(i);
    point.mutable_expires_at()->set_seconds(i);
    AddUpsert(Space::Globe().ToPosition(Vector{2.0 * i, 3.0 * i}),
              RecordOf(point, Space::Globe()), changes);
  }
  return changes;
}

Command UpdateOfOnePoint() {
  Command command;
  command.set_collection("c");
  PointUpdates& updates = *command.mutable_update();
  *updates.mutable_space() = NewPointChanges(Space::Globe()).space();
  updates.set_newer_by("m");
  updates.add_conditions()->add_none()->set_exists(true);
  updates.mutable_expires_at()->set_seconds(99);
  google::protobuf::Struct set;
  (*set.mutable_fields())["m"].set_number_value(1);
  const std::string set_bytes = set.SerializeAsString();
  const Vector location = {1, 0, 0, 0, 0};
  PointUpdate{"p1", AsBytes<double>(location), set_bytes, {"n"}, 1}.AppendTo(
      updates);
  return command;
}

// A store with one collection. Its pages, and some log records that could
// follow its checkpoint, are the seeds.
class SeedStore {
 public:
  SeedStore() {
    store_.Load("c", Space::Globe(), {});
    Must(WritePoints(*store_, "c", DescribedPoints(12)));
    Must(store_->checkpointer().Run());
    Must(Audit(store_.Get("c")->tree, {},
               [&](PageId, const absl::StatusOr<Node>& node) {
                 pages.emplace_back(node->page().bytes());
                 return absl::OkStatus();
               }));
    const uint64_t revision = store_->snapshot()->revision;

    records::Rebuild repack;
    repack.set_id(RandomId());
    repack.set_collection("c");
    Command begin = DropCommand("c");
    *begin.mutable_begin_rebuild() = repack;
    for (Command command :
         {WriteCommand("c", DescribedPoints(14)), UpdateOfOnePoint(),
          DropCommand("c"), begin,
          CreateCommand("d", ConfigFor(Space::Cartesian(2), 8))}) {
      command.mutable_write_id()->set_id(RandomId());
      CommandBatch batch;
      *batch.add_commands() = command;
      batch.set_resulting_revision(revision +
                                   (command.has_begin_rebuild() ? 0 : 1));
      records.push_back(batch.SerializeAsString());
    }
  }

  // Recovers with this as the one record after the checkpoint.
  bool Replay(absl::string_view record) {
    Replayer replayer(store_->applier(), /*cache_bytes=*/0);
    if (!replayer.Add(record).ok()) return false;
    SnapshotPtr snapshot = store_->snapshot();
    VerifyResult result;
    for (const CollectionPtr& collection : snapshot->collections.All())
      VerifyCollection(*snapshot, *collection, result);
    // A replay writes no log, so this goes back to the checkpoint.
    snapshot.reset();
    Must(store_.Reopen());
    return true;
  }

  std::vector<std::string> pages;
  std::vector<std::string> records;

 private:
  TestStore store_;
};

// A page that passes the check is then read in every way that a query would.
bool CheckPage(absl::string_view bytes) {
  const Space space = Space::Globe();
  const PagePtr page = Page::CopyOf(
      bytes, bytes.size() > 2 && bytes[0] != 0 ? bytes[2] & 31 : 0);
  Entry entry;
  std::vector<Entry> children;
  if (FindPageDefect(*page, space, entry, children) != nullptr) return false;
  const Node node(*page);
  const Predicate::Ptr predicate = Predicate::Group(
      {}, {Predicate::Range("n", 1, 5), Predicate::Exists("m")}, {});
  FilterEvaluator selection(*predicate, space);
  const Vector from = {0, 0, 1};
  if (node.is_leaf()) {
    PerPoint distances;
    Kernels::For(space).distances(selection.Points(Leaf(node)), from,
                                  distances.data());
    CheckInvariant(distances[0] >= 0, "a distance is a number");
  } else {
    selection.Children(Inner(node));
    CheckInvariant(Kernels::For(space).min_distances(Inner(node).boxes(),
                                                     BoxView::At(from))[0] >= 0,
                   "a distance is a number");
  }
  return true;
}

SeedStore& TheSeedStore() {
  static SeedStore store;
  return store;
}

}  // namespace

std::vector<Target> StorageTargets() {
  return {{"page", CheckPage, [] { return TheSeedStore().pages; }},
          {"log",
           [](absl::string_view bytes) { return TheSeedStore().Replay(bytes); },
           [] { return TheSeedStore().records; }}};
}

}  // namespace nigh::fuzz
