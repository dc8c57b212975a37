#include "index/tree/read_options.h"

#include <algorithm>

#include "base/status_macros.h"
#include "index/tree/tree_reader.h"

namespace nigh {
namespace {

constexpr size_t kMaxColdCacheBytes = size_t{64} << 20;

}  // namespace

ReadOptions ScanUntil(const std::stop_token& stop) {
  return {.limits = std::make_shared<QueryLimits>(stop),
          .access = AccessPattern::kScans};
}

absl::StatusOr<std::shared_ptr<PageCache>> NewColdCache(const Tree& tree,
                                                        QueryLimits* limits) {
  const PageFile& file = tree.pages->file();
  const size_t capacity =
      std::min(file.store().cache().capacity_bytes(), kMaxColdCacheBytes);
  auto cache = std::make_shared<PageCache>(capacity);
  if (tree.empty()) return cache;

  if (limits) {
    const size_t tree_bytes =
        PointList::WorkingMemory(tree.size(), tree.root.bytes);
    RETURN_IF_ERROR(
        limits->Check(static_cast<int64_t>(std::min(capacity, tree_bytes))));
  }
  QueryCounters uncounted;
  TreeReader reader(tree, uncounted);
  ASSIGN_OR_RETURN(const Node root, reader.Read(reader.root()));
  PageCache::NewPage copy = {
      tree.root.link.id,
      Page::CopyOf(root.page().bytes(), root.page().slot_count())};
  cache->AddUnsaved(file.id(), {&copy, 1});
  return cache;
}

}  // namespace nigh
