// Pages and log entries, as if their checksums were right.

#include <memory>

#include "absl/strings/str_cat.h"
#include "index/tree/audit.h"
#include "index/tree/tree_reader.h"
#include "service/collection/records.h"
#include "service/collection/verify.h"
#include "tests/fuzz/targets.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::fuzz {
namespace {

PointChanges DescribedPoints(int count) {
  PointChanges changes(Space::Globe());
  for (int i = 0; i < count; ++i) {
    v1::Point point;
    point.set_id(absl::StrCat("p", i));
    auto& fields = *point.mutable_properties()->mutable_fields();
    fields["n"].mutable_list_value()->add_values()->set_number_value(i);
    point.mutable_expires_at()->set_seconds(i);
    changes.upserts.Add(Space::Globe().ToPosition(Vector{2.0 * i, 3.0 * i}),
                        RecordOf(point, Space::Globe()));
  }
  return changes;
}

// A store with one collection, and beside it the pages and entries that it has
// or could have.
class Bench {
 public:
  Bench() {
    store_.Load("c", Space::Globe(), {});
    Must(store_->Write("c", DescribedPoints(12)));
    Must(store_->checkpointer().Run());
    revision_ = store_->snapshot()->revision + 1;
    Must(Audit(store_.Get("c")->tree, {},
               [&](PageId, const absl::StatusOr<Node>& node) {
                 pages.emplace_back(node->page().bytes());
                 return absl::OkStatus();
               }));
    Must(store_->Write("c", DescribedPoints(14)));
    Must(store_->Create("d", ConfigFor(Space::Cartesian(2), 8)));
    Must(store_->Drop("c"));
    Must(store_->catalog().ReadLog(revision_, [&](absl::string_view bytes) {
      records::LogEntry entry;
      entry.ParseFromString(std::string(bytes));
      entry.set_revision(revision_);
      entries.push_back(entry.SerializeAsString());
      return absl::OkStatus();
    }));
    Must(store_->catalog().TrimLog(revision_ + 2));
    store_.Close();
    catalog_ = Must(Catalog::Open(store_.options().storage));
    pages_ = Must(PageStore::Open(store_.options().storage, *catalog_));
  }

  // Recovers with this as the one entry after the checkpoint.
  bool Replay(absl::string_view entry) {
    CatalogBatch batch;
    batch.AppendToLog(revision_, entry);
    Must(catalog_->Commit(batch));
    const absl::StatusOr<Recovered> recovered =
        Recover(*catalog_, *pages_, size_t{1} << 20);
    if (!recovered.ok()) return false;
    Findings findings;
    for (const auto& [name, collection] : recovered->snapshot->collections)
      VerifyCollection(*recovered->snapshot, *collection, findings);
    return true;
  }

  std::vector<std::string> pages;
  std::vector<std::string> entries;

 private:
  TestStore store_;
  uint64_t revision_;
  std::unique_ptr<Catalog> catalog_;
  std::unique_ptr<PageStore> pages_;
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
    Promise(distances[0] >= 0, "a distance is a number");
  } else {
    selection.Children(Inner(node));
    Promise(Kernels::For(space).min_distances(Inner(node).boxes(),
                                              BoxView::At(from))[0] >= 0,
            "a distance is a number");
  }
  return true;
}

Bench& TheBench() {
  static Bench bench;
  return bench;
}

}  // namespace

std::vector<Target> StorageTargets() {
  return {
      {"page", CheckPage, [] { return TheBench().pages; }},
      {"log", [](absl::string_view bytes) { return TheBench().Replay(bytes); },
       [] { return TheBench().entries; }}};
}

}  // namespace nigh::fuzz
