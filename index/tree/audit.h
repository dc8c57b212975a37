#ifndef NIGH_INDEX_TREE_AUDIT_H_
#define NIGH_INDEX_TREE_AUDIT_H_

#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "index/tree/node.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"

namespace nigh {

// Takes a sound page, or what is wrong with it. An error ends the audit.
using AuditVisitor =
    absl::FunctionRef<absl::Status(PageId, const absl::StatusOr<Node>&)>;

// Reads every page of a tree as it is stored, past the cache, and holds it
// against its parent's box, count, size, height and summary. It passes over
// whatever lies beneath an unsound page.
absl::Status Audit(const Tree& tree, const ReadOptions& options,
                   AuditVisitor visit);

// What is wrong with a page by itself, or null. It then describes the page in
// `entry`, and gives its children.
const char* FindPageDefect(const Page& page, Space space, Entry& entry,
                           std::vector<Entry>& children);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_AUDIT_H_
