#include "index/tree/tree.h"

#include <algorithm>

#include "base/status_macros.h"
#include "index/tree/tree_reader.h"

namespace nigh {
namespace {

constexpr size_t kMaxColdCacheBytes = size_t{64} << 20;

}  // namespace

absl::StatusOr<Tree> Tree::WithColdCache() const {
  const PageFile& file = pages->file();
  Tree cold = *this;
  const size_t capacity =
      std::min(file.store().cache().capacity_bytes(), kMaxColdCacheBytes);
  cold.cold_cache = std::make_shared<PageCache>(capacity);
  if (empty()) return cold;

  if (limits) {
    RETURN_IF_ERROR(limits->Report(static_cast<int64_t>(
        std::min(capacity, PointList::WorkingMemory(size(), root.bytes)))));
  }
  QueryCounters uncounted;
  TreeReader reader(*this, uncounted);
  ASSIGN_OR_RETURN(const Node node, reader.Read(reader.root()));
  cold.cold_cache->AddUnsaved(
      file.id(), root.link.id,
      Page::CopyOf(node.page().bytes(), node.page().slot_count()), {});
  return cold;
}

}  // namespace nigh
