#include "tests/support/disk_costs.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/time/clock.h"
#include "index/query/nearest/nearest_search.h"
#include "tests/support/must.h"

namespace nigh {
namespace {

double Sum(const std::vector<uint64_t>& counts) {
  return static_cast<double>(std::reduce(counts.begin(), counts.end()));
}

}  // namespace

DiskCost ColdCost(const Tree& tree,
                  absl::FunctionRef<void(TreeReader&)> query) {
  QueryCounters counters;
  TreeReader reader(tree, counters,
                    {.cold_cache = Must(NewColdCache(tree, nullptr))});
  const absl::Time start = absl::Now();
  query(reader);
  return {absl::ToDoubleSeconds(absl::Now() - start), Sum(counters.reads.pages),
          static_cast<double>(counters.reads.rounds)};
}

DiskCost LeastCost(const Tree& tree, Coords from, int k) {
  QueryCounters counters;
  TreeReader reader(tree, counters);
  const double squared_radius =
      Must(NearestSearch(reader, {.k = k}).Find(from)).back().squared_distance;
  DiskCost cost;
  for (std::vector<Link> level = {reader.root()}; !level.empty();) {
    std::vector<uint64_t> per_disk(reader.disk_count());
    for (const Link& link : std::exchange(level, {})) {
      const Node node = Must(reader.Visit(link));
      for (int i = 0; !node.is_leaf() && i < node.size(); ++i) {
        const Entry child = reader.child_entry(Inner(node), i);
        if (MinDistance(child.box, BoxView::At(from)) > squared_radius)
          continue;
        level.push_back(child.link);
        ++per_disk[child.link.id.disk()];
      }
    }
    cost.Add(
        {0, Sum(per_disk), static_cast<double>(std::ranges::max(per_disk))});
  }
  return cost;
}

double Imbalance(const Tree& tree) {
  const std::vector<uint64_t>& pages = tree.pages->pages_per_disk();
  return static_cast<double>(std::ranges::max(pages) * pages.size()) /
         Sum(pages);
}

void RunJoin(TreeReader& origins, const Tree& targets,
             const JoinOptions& options, ReadOptions target_options) {
  target_options.access = AccessPattern::kScans;
  TreeReader reader(targets, origins.counters(), std::move(target_options));
  JoinDescent descent(origins, reader, options);
  while (true) {
    std::vector<Pairing> part = Must(descent.NextPart(6000));
    if (part.empty()) return;
    Must(JoinPart(std::move(part), origins, reader, options,
                  [](auto...) { return absl::OkStatus(); }));
  }
}

}  // namespace nigh
