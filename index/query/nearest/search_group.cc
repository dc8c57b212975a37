#include "index/query/nearest/search_group.h"

#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/status_macros.h"

namespace nigh {
namespace {

// In many dimensions each search queues much of the tree, and a few searches
// keep the disks busy. Past this many queued branches, the other searches wait,
// and so take little memory.
constexpr size_t kMaxBranches = size_t{1} << 16;

}  // namespace

void SearchGroup::Add(size_t tag, Coords from,
                      std::span<const Entry> subtrees) {
  NearestOptions options = options_;
  // With a search for each disk, the disks stay busy without speculative reads.
  if (options.algorithm == NearestAlgorithm::kAdaptive &&
      std::ssize(searches_) >= reader_.disk_count())
    options.algorithm = NearestAlgorithm::kBestFirst;
  searches_.push_back({tag, Traversal(reader_, options, from, subtrees)});
}

absl::Status SearchGroup::Run(Sink emit) {
  std::list<Search> waiting = std::exchange(searches_, {});
  std::list<Search> served;
  std::vector<Link> links;
  absl::flat_hash_set<PageId> asked;
  while (!waiting.empty()) {
    // The searches whose pages were just read are at the front, so they go on
    // before those pages can be evicted. Others join them while the cache has
    // room.
    links.clear();
    asked.clear();
    size_t branches = 0;
    while (!waiting.empty() && links.size() < reader_.read_ahead() &&
           branches < kMaxBranches) {
      auto& [tag, traversal] = waiting.front();
      RETURN_IF_ERROR(traversal.Advance());
      for (const Branch& branch : traversal.step()) {
        if (asked.insert(branch.link.id).second) links.push_back(branch.link);
      }
      if (traversal.step().empty()) {
        RETURN_IF_ERROR(emit(tag, traversal.found()));
        waiting.pop_front();
      } else {
        branches += traversal.branch_count();
        served.splice(served.end(), waiting, waiting.begin());
      }
    }
    reader_.Prefetch(links);
    waiting.splice(waiting.begin(), served);
  }
  return absl::OkStatus();
}

}  // namespace nigh
