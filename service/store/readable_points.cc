#include "service/store/readable_points.h"

#include <algorithm>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/status_macros.h"
#include "index/tree/audit.h"
#include "index/tree/well_formed.h"
#include "service/collection/id_index.h"

namespace nigh {
namespace {

// A listing stops at a damaged block. We start it again at later and later
// serial numbers, in steps that grow slowly, until one is past the damage.
void ListAroundDamage(const Disk& disk, const FileRecord& file,
                      std::vector<PageId>& pages) {
  constexpr uint64_t kFailuresPerStep = 64;
  uint64_t next = 0;
  for (uint64_t failures = 0; next < file.serial_limit;
       next += 1 + failures++ / kFailuresPerStep) {
    const absl::Status listed = disk.ListPages(file.id, next, [&](PageId id) {
      if (id.serial() < file.serial_limit) pages.push_back(id);
      next = id.serial();
      failures = 0;
    });
    if (listed.ok()) return;
  }
}

// A stray leaf could also be an old one whose deletion was lost. So a point is
// taken only if it is where the id table says.
absl::Status CopyConfirmedPoints(const Collection& collection, Leaf leaf,
                                 IdSorter& points) {
  for (int i = 0; i < leaf.size(); ++i) {
    const absl::string_view id = leaf.id(i);
    const Vector position = leaf.points().position(i);
    const auto found = FindPositions(collection, {}, {&id, 1});
    if (found.ok() && !found->empty() &&
        ToVector(found->position(0)) == position)
      RETURN_IF_ERROR(points.Add(position, leaf.record(i)));
  }
  return absl::OkStatus();
}

// Copies the leaves that are on the disks but not in `known`, oldest first.
absl::Status CopyStrayLeaves(const Collection& collection,
                             const absl::flat_hash_set<uint64_t>& known,
                             IdSorter& points) {
  const FileVersion& version = *collection.tree.pages;
  const DiskArray& disks = version.file().store().disks();
  std::vector<PageId> strays;
  for (int i = 0; i < disks.size(); ++i)
    ListAroundDamage(disks[i], version.record(), strays);
  std::erase_if(strays, [&](PageId id) { return known.contains(id.bits()); });
  std::ranges::sort(strays);

  for (const PageId id : strays) {
    const absl::StatusOr<PagePtr> page = version.ReadStored(id);
    if (page.ok() && IsWellFormed(**page, collection.tree.space) &&
        Node(**page).is_leaf())
      RETURN_IF_ERROR(
          CopyConfirmedPoints(collection, Leaf(Node(**page)), points));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CopyReadablePoints(
    const Collection& collection, IdSorter& points,
    absl::FunctionRef<void(const absl::Status&)> note) {
  const Tree& tree = collection.tree;
  absl::flat_hash_set<uint64_t> known;
  bool is_damaged = false;
  RETURN_IF_ERROR(
      Audit(tree, {}, [&](PageId id, const absl::StatusOr<Node>& node) {
        known.insert(id.bits());
        is_damaged |= !node.ok();
        if (!node.ok()) note(node.status());
        return absl::OkStatus();
      }));

  // Of two points with one id the sorter keeps the later, so these go first.
  if (is_damaged) {
    for (const PageId id : tree.pages->Garbage()) known.insert(id.bits());
    RETURN_IF_ERROR(CopyStrayLeaves(collection, known, points));
  }
  return Audit(tree, {}, [&](PageId, const absl::StatusOr<Node>& node) {
    if (!node.ok() || !node->is_leaf()) return absl::OkStatus();
    const Leaf leaf(*node);
    for (int i = 0; i < leaf.size(); ++i)
      RETURN_IF_ERROR(points.Add(leaf.points().position(i), leaf.record(i)));
    return absl::OkStatus();
  });
}

}  // namespace nigh
