#include "service/rpc/query_context.h"

#include "base/status_macros.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/response/duration.h"

namespace nigh::rpc {

QueryContext::QueryContext(Backend& backend, const v1::QueryOptions& options,
                           FilterPtr filter, std::stop_token stop,
                           const Grant& grant)
    : backend_(backend),
      grant_(grant),
      options_(options),
      filter_(std::move(filter)),
      stop_(std::move(stop)),
      limits_(std::make_shared<QueryLimits>(stop_,
                                            &backend.scheduler.call_memory())),
      snapshot_(backend.store.snapshot()),
      revision_(snapshot_->revision) {}

absl::StatusOr<CollectionPtr> QueryContext::Find(const FieldPath& field,
                                                 absl::string_view name) const {
  RETURN_IF_ERROR(CheckName(field, name));
  return snapshot_->Find(name);
}

absl::StatusOr<TreeReader*> QueryContext::Open(const FieldPath& field,
                                               absl::string_view name,
                                               const FilterPtr& filter,
                                               AccessPattern access) {
  ASSIGN_OR_RETURN(const CollectionPtr collection, Find(field, name));
  const Tree& tree = collection->tree;
  ReadOptions read = {.filter = filter, .limits = limits_, .access = access};
  // The two sides of a self-join share their pages.
  for (const Opened& other : opened_) {
    if (other.tree.pages == tree.pages)
      read.cold_cache = other.reader.options().cold_cache;
  }
  if (options_.cold() && !read.cold_cache) {
    // A cold query reads every page from its disk, so all must be there.
    const auto is_unsaved = [&] { return tree.pages->HasUnsavedPages(); };
    if (is_unsaved()) {
      RETURN_IF_ERROR(
          backend_.store.checkpointer().RunForReader(is_unsaved, stop_));
    }
    ASSIGN_OR_RETURN(read.cold_cache, NewColdCache(tree, limits_.get()));
  }
  return &opened_.emplace_front(tree, counters_, std::move(read)).reader;
}

void QueryContext::EndStep() {
  snapshot_.reset();
  ReleasePages();
}

void QueryContext::ReleasePages() {
  for (Opened& opened : opened_) opened.reader.Release();
}

void QueryContext::MakeHeavy() {
  is_heavy_ = true;
  limits_->set_deadline(absl::InfiniteFuture());
}

void QueryContext::InheritCosts(const QueryContext& earlier) {
  start_ = earlier.start_;
  counters_.reads.Add(earlier.counters_.reads);
}

void QueryContext::BeginStep() {
  if (!is_heavy_) limits_->set_deadline(absl::Now() + Scheduler::kQuickTime);
  for (Opened& opened : opened_) opened.reader.Refresh();
}

v1::QueryStats QueryContext::Stats() const {
  v1::QueryStats stats;
  stats.set_algorithm(std::string(algorithm_));
  stats.set_revision(revision_);
  *stats.mutable_elapsed() = ToProto(absl::Now() - start_);
  stats.set_nodes_visited(counters_.nodes_visited);
  stats.set_distance_computations(counters_.distance_computations);
  stats.mutable_pages_read()->Add(counters_.reads.pages.begin(),
                                  counters_.reads.pages.end());
  stats.mutable_pages_read()->Resize(backend_.store.pages().disks().size(), 0);
  stats.set_disk_rounds(counters_.reads.rounds);
  if (estimate_) {
    stats.set_estimated_nodes(estimate_->nodes);
    stats.set_estimated_stretches(estimate_->stretches);
  }
  return stats;
}

}  // namespace nigh::rpc
