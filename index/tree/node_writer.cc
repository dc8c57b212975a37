#include "index/tree/node_writer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/status_macros.h"

namespace nigh {

void NodeWriter::ChooseDisks(std::vector<PlacedBox>& nodes, int height,
                             const PlacementHint& hint) {
  const size_t count = nodes.size();
  // A search reads one level at a time, so only siblings of the same height
  // compete for a disk.
  for (const Entry& sibling : hint.siblings) {
    if (sibling.height == height && &sibling != hint.replaced)
      nodes.push_back({&sibling.box, sibling.link.id.disk()});
  }
  AssignDisks(placement_, nodes, loads_);
  nodes.resize(count);
}

absl::StatusOr<Entry> NodeWriter::WriteLeaf(const PointList& points,
                                            std::span<const size_t> rows,
                                            const PlacementHint& hint) {
  Entry entry;
  PagePtr page = Leaf::Encode(points, rows, space_, entry);
  ASSIGN_OR_RETURN(entry.link.id,
                   pages_.Add(std::move(page), DiskFor(entry, hint), {}));
  return entry;
}

absl::StatusOr<Entry> NodeWriter::WriteInner(std::span<const Entry> children,
                                             const PlacementHint& hint,
                                             uint32_t wear) {
  if (children.size() == 1) return children[0];
  std::array<Link, kFanout> links;
  std::ranges::transform(children, links.begin(), &Entry::link);
  std::array<const Summary*, kFanout> summaries;
  for (size_t i = 0; i < children.size(); ++i)
    summaries[i] = &children[i].summary;
  Summary summary =
      Summary::OfChildren(std::span(summaries).first(children.size()));
  Entry entry;
  PagePtr page = Inner::Encode(children, wear, entry, summary.table());
  entry.summary = std::move(summary);
  ASSIGN_OR_RETURN(entry.link.id,
                   pages_.Add(std::move(page), DiskFor(entry, hint),
                              std::span(links).first(children.size())));
  return entry;
}

absl::Status NodeWriter::WritePatch(PagePtr page,
                                    std::span<const Link> children,
                                    PageId replaced, Entry& entry) {
  Replace(replaced);
  entry.link.id = replaced;
  const int disk = DiskFor(entry, {.replaced = &entry});
  ASSIGN_OR_RETURN(entry.link.id, pages_.Add(std::move(page), disk, children));
  return absl::OkStatus();
}

int NodeWriter::DiskFor(const Entry& entry, const PlacementHint& hint) {
  if (hint.disk != PlacedBox::kUnplaced) return hint.disk;
  if (hint.replaced) {
    const int disk = hint.replaced->link.id.disk();
    if (!IsOverloaded(disk, loads_)) {
      ++loads_[disk];
      return disk;
    }
  }
  std::vector<PlacedBox> nodes = {{&entry.box}};
  ChooseDisks(nodes, entry.height, hint);
  return nodes[0].disk;
}

}  // namespace nigh
