#include "index/tree/audit.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/tree/well_formed.h"

namespace nigh {
namespace {

PagePtr EncodeAgain(Leaf leaf, Space space, Entry& entry) {
  PointList points(leaf.dimensions());
  std::vector<size_t> rows(leaf.size());
  for (int i = 0; i < leaf.size(); ++i) {
    rows[i] = i;
    points.Add(leaf.points(), i, leaf.record(i));
  }
  return Leaf::Encode(points, rows, space, entry);
}

PagePtr EncodeAgain(Inner node, std::vector<Entry>& children, Entry& entry) {
  std::vector<const Summary*> summaries(node.size());
  children.resize(node.size());
  for (int i = 0; i < node.size(); ++i) {
    children[i] = node.entry(i);
    summaries[i] = &children[i].summary;
  }
  node.FillSummaries(children);
  PagePtr page =
      Inner::Encode(children, node.header().wear, entry, node.summary_table());
  entry.summary = Summary::OfChildren(summaries);
  return page;
}

// Returns what is wrong with a node, given what its parent expects of it, or
// null. Fills `children` with the node's entries.
const char* FindDefect(Node node, const Entry& expected, const Tree& tree,
                       std::vector<Entry>& children) {
  Entry actual;
  if (const char* defect =
          FindPageDefect(node.page(), tree.space, actual, children))
    return defect;
  for (const Entry& child : children) {
    if (child.link.id.disk() >= tree.pages->file().store().disks().size())
      return "points at a disk that there is not";
  }
  if (actual.box != expected.box) return "does not fit its box";
  if (actual.count != expected.count) return "has the wrong count";
  if (actual.bytes != expected.bytes) return "has the wrong size";
  if (actual.height != expected.height) return "has the wrong height";
  if (actual.summary.expiry() != expected.summary.expiry())
    return "has the wrong expiry";
  // The root has no parent to keep a summary of its properties.
  if (&expected != &tree.root && !expected.summary.Covers(actual.summary))
    return "has properties that its parent does not list";
  return nullptr;
}

absl::Status AuditSubtree(const Tree& tree, QueryLimits* limits,
                          const Entry& entry, AuditVisitor visit) {
  if (limits) RETURN_IF_ERROR(limits->Check());
  const FileVersion& pages = *tree.pages;
  const PageId id = entry.link.id;
  const absl::StatusOr<PagePtr> page = pages.ReadStored(id);
  if (!page.ok()) return visit(id, page.status());

  const Node node(**page);
  std::vector<Entry> children;
  if (const char* defect = FindDefect(node, entry, tree, children)) {
    return visit(
        id, absl::DataLossError(absl::StrCat(
                "page ", id.serial(), " on ",
                pages.file().store().disks()[id.disk()].name(), " ", defect)));
  }
  RETURN_IF_ERROR(visit(id, node));
  for (const Entry& child : children) {
    RETURN_IF_ERROR(AuditSubtree(tree, limits, child, visit));
  }
  return absl::OkStatus();
}

}  // namespace

const char* FindPageDefect(const Page& page, Space space, Entry& entry,
                           std::vector<Entry>& children) {
  if (!IsWellFormed(page, space)) return "is malformed";
  const Node node(page);
  const PagePtr again = node.is_leaf()
                            ? EncodeAgain(Leaf(node), space, entry)
                            : EncodeAgain(Inner(node), children, entry);
  return again->bytes() == page.bytes() ? nullptr : "contradicts itself";
}

absl::Status Audit(const Tree& tree, const ReadOptions& options,
                   AuditVisitor visit) {
  if (tree.empty()) return absl::OkStatus();
  return AuditSubtree(tree, options.limits.get(), tree.root, visit);
}

}  // namespace nigh
