#ifndef NIGH_INDEX_TREE_AUDIT_H_
#define NIGH_INDEX_TREE_AUDIT_H_

// Checks a stored tree page by page, for verification and backups.

#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "index/tree/node.h"
#include "index/tree/read_options.h"
#include "index/tree/tree.h"

namespace nigh {

// Receives each page that is sound, or else what is wrong with it. Returning an
// error ends the audit.
using AuditVisitor =
    absl::FunctionRef<absl::Status(PageId, const absl::StatusOr<Node>&)>;

// Reads every page of a tree as it is stored, bypassing the cache, and checks
// it against the box, count, size, height and summary that its parent records.
// It skips whatever lies beneath a damaged page. Of `options`, only the limits
// apply.
absl::Status Audit(const Tree& tree, const ReadOptions& options,
                   AuditVisitor visit);

// Checks a page by itself, by encoding its contents again and comparing the
// bytes. Returns what is wrong, or null. For a sound page, it fills `entry`
// with the page's description and `children` with its entries.
const char* FindPageDefect(const Page& page, Space space, Entry& entry,
                           std::vector<Entry>& children);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_AUDIT_H_
