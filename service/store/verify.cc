#include "service/store/verify.h"

#include <algorithm>
#include <tuple>

#include "absl/hash/hash.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "index/tree/audit.h"
#include "service/collection/id_index.h"
#include "storage/coding.h"

namespace nigh {
namespace {

// Equal sets of points have equal digests, whatever their order.
struct Digest {
  void Add(absl::string_view id, Coords position) {
    ++count;
    sum += absl::HashOf(id, AsBytes(position));
  }
  friend bool operator==(Digest, Digest) = default;

  uint64_t count = 0;
  uint64_t sum = 0;
};

class Verifier {
 public:
  Verifier(const Snapshot& snapshot, const Collection& collection,
           VerifyResult& result, const std::stop_token& stop)
      : snapshot_(snapshot),
        collection_(collection),
        tree_(collection.tree),
        options_(ScanUntil(stop)),
        result_(result) {}

  void Run() {
    const uint64_t earlier_problems = result_.problem_count;
    AddProblem(CheckTree());
    // The other checks would only repeat that a part of the tree is missing.
    if (result_.problem_count > earlier_problems) return;
    AddProblem(CheckIds());
    AddProblem(CheckDisks());
  }

 private:
  void AddProblem(const absl::Status& problem) {
    result_.AddProblem(absl::StrCat("collection \"", collection_.name, "\""),
                       problem);
  }

  absl::Status CheckTree() {
    return Audit(tree_, options_,
                 [&](PageId id, const absl::StatusOr<Node>& node) {
                   ++result_.pages;
                   reachable_.push_back(id);
                   if (!node.ok()) {
                     AddProblem(node.status());
                   } else if (node->is_leaf()) {
                     const Leaf leaf(*node);
                     result_.points += leaf.size();
                     for (int i = 0; i < leaf.size(); ++i) {
                       in_tree_.Add(leaf.id(i), leaf.points().position(i));
                     }
                   }
                   return absl::OkStatus();
                 });
  }

  absl::Status CheckIds() const {
    Digest in_catalog;
    RETURN_IF_ERROR(collection_.ids->Scan(
        snapshot_.tables, [&](absl::string_view id, absl::string_view value) {
          ASSIGN_OR_RETURN(const Vector position,
                           ParsePosition(collection_, value));
          in_catalog.Add(id, position);
          return absl::OkStatus();
        }));
    if (in_catalog == in_tree_) return absl::OkStatus();
    // Looking up each id is slow, so it is done only to name one that is wrong.
    RETURN_IF_ERROR(
        Audit(tree_, options_, [&](PageId, const absl::StatusOr<Node>& node) {
          return node.ok() && node->is_leaf() ? LookUp(Leaf(*node))
                                              : node.status();
        }));
    return absl::DataLossError(absl::StrCat("the catalog's ", in_catalog.count,
                                            " ids are not the index's ",
                                            in_tree_.count));
  }

  absl::Status LookUp(Leaf leaf) const {
    for (int i = 0; i < leaf.size(); ++i) {
      const absl::string_view id = leaf.id(i);
      ASSIGN_OR_RETURN(const PointList found,
                       FindPositions(collection_, snapshot_.tables, {&id, 1}));
      if (found.empty() ||
          ToVector(found.position(0)) != leaf.points().position(i)) {
        return absl::DataLossError(
            absl::StrCat("the catalog ", found.empty() ? "lacks" : "misplaces",
                         " the id \"", absl::Utf8SafeCEscape(id), "\""));
      }
    }
    return absl::OkStatus();
  }

  absl::Status CheckDisks() {
    const FileVersion& version = *collection_.tree.pages;
    const FileRecord file = version.record();
    const DiskArray& disks = version.file().store().disks();
    std::vector<uint64_t> pages_per_disk(disks.size());
    for (const PageId id : reachable_) ++pages_per_disk[id.disk()];
    if (pages_per_disk != file.pages_per_disk) {
      AddProblem(absl::DataLossError(
          absl::StrCat("the disks have ", absl::StrJoin(pages_per_disk, ", "),
                       " of its pages, and the catalog says ",
                       absl::StrJoin(file.pages_per_disk, ", "))));
    }

    // The garbage is listed first, because a checkpoint may delete some of it
    // meanwhile.
    std::vector<PageId> known = version.Garbage();
    known.insert(known.end(), reachable_.begin(), reachable_.end());
    std::ranges::sort(known);
    for (int i = 0; i < disks.size(); ++i) {
      RETURN_IF_ERROR(disks[i].ListPages(file.id, 0, [&](PageId id) {
        if (id.serial() < file.serial_limit &&
            !std::ranges::binary_search(known, id)) {
          AddProblem(absl::DataLossError(absl::StrCat(
              "page ", id.serial(), " on ", disks[i].name(), " has leaked")));
        }
      }));
    }
    return absl::OkStatus();
  }

  const Snapshot& snapshot_;
  const Collection& collection_;
  const Tree& tree_;
  const ReadOptions options_;
  VerifyResult& result_;
  std::vector<PageId> reachable_;
  Digest in_tree_;
};

}  // namespace

void VerifyResult::AddProblem(absl::string_view subject,
                              const absl::Status& problem) {
  if (problem.ok() || ++problem_count > kMaxProblems) return;
  problems.push_back(absl::StrCat(subject, ": ", problem.message()));
}

void VerifyCollection(const Snapshot& snapshot, const Collection& collection,
                      VerifyResult& result, const std::stop_token& stop) {
  Verifier(snapshot, collection, result, stop).Run();
}

VerifyResult VerifyAll(const Snapshot& snapshot, const Catalog& catalog,
                       const std::stop_token& stop) {
  VerifyResult result;
  result.AddProblem("the store", catalog.VerifyChecksums());
  for (const CollectionPtr& collection : snapshot.collections.All())
    VerifyCollection(snapshot, *collection, result, stop);
  return result;
}

}  // namespace nigh
