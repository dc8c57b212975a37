#ifndef NIGH_INDEX_TREE_WELL_FORMED_H_
#define NIGH_INDEX_TREE_WELL_FORMED_H_

// Checks that a page or a row can be used without reading past its end. Queries
// rely on checksums, which show only that bytes are as they were written.
// Verification and recovery do not trust the writer either, and so also use
// these.

#include "absl/strings/string_view.h"
#include "index/geometry/space.h"
#include "storage/page.h"

namespace nigh {

bool IsWellFormed(const Page& page, Space space);

// A row that removes a point has no payload.
bool IsWellFormedRow(absl::string_view row, Space space, bool has_payload);

}  // namespace nigh

#endif  // NIGH_INDEX_TREE_WELL_FORMED_H_
