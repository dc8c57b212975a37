#ifndef NIGH_SERVICE_RPC_QUERY_CONTEXT_H_
#define NIGH_SERVICE_RPC_QUERY_CONTEXT_H_

// What every read is made of. A QueryContext opens the collections and counts
// the cost, and an Answer writes the responses one step at a time. ReadCall
// drives both.

#include <forward_list>
#include <optional>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "index/query/route/cost_model.h"
#include "index/tree/tree_reader.h"
#include "nigh/v1/types.pb.h"
#include "service/collection/collection.h"
#include "service/rpc/backend.h"
#include "service/rpc/grant.h"
#include "service/rpc/request/field_path.h"
#include "service/rpc/response/response_writer.h"

namespace nigh::rpc {

// One call's view of the store, at one revision, and what it has cost so far.
class QueryContext {
 public:
  // `options` must outlive the context. `filter` is their filter, compiled.
  QueryContext(Backend& backend, const v1::QueryOptions& options,
               FilterPtr filter, std::stop_token stop,
               const Grant& grant = Grant::Everything());

  const Grant& grant() const { return grant_; }
  Backend& backend() const { return backend_; }
  const v1::QueryOptions& options() const { return options_; }
  QueryCounters& counters() { return counters_; }
  // A stop is requested once the client has gone, or its deadline has passed.
  const std::stop_token& stop() const { return stop_; }

  // Unless the query is heavy, its reads fail Scheduler::kQuickTime after
  // BeginStep.
  bool is_heavy() const { return is_heavy_; }
  // Returns whether that has happened, so that the query must start again as a
  // heavy one.
  bool is_timed_out() const { return limits_->is_timed_out(); }
  const std::shared_ptr<QueryLimits>& limits() const { return limits_; }
  // Adds the time and the disk reads of an earlier attempt that timed out.
  void InheritCosts(const QueryContext& earlier);

  // Returns the whole store. The snapshot is released at the first EndStep, so
  // that a slow client keeps alive only the collections that it reads.
  const Snapshot& snapshot() const { return *snapshot_; }

  // Returns the collection called `name`. `field` is for error messages.
  absl::StatusOr<CollectionPtr> Find(const FieldPath& field,
                                     absl::string_view name) const;

  // Returns a reader of that collection, which lives as long as the context.
  // The reader is cold if the options say so, and uses their filter unless it
  // is given another.
  absl::StatusOr<TreeReader*> Open(
      const FieldPath& field, absl::string_view name,
      AccessPattern access = AccessPattern::kRevisits) {
    return Open(field, name, filter_, access);
  }
  absl::StatusOr<TreeReader*> Open(const FieldPath& field,
                                   absl::string_view name,
                                   const FilterPtr& filter,
                                   AccessPattern access);

  ResponseWriter NewWriter(std::string& bytes, TreeReader& reader) const {
    return {bytes, reader, options_.ids_only()};
  }

  // Call these around each step. Between steps the readers pin no pages, so
  // that a waiting query does not stop the cache from freeing memory.
  void BeginStep();
  void EndStep();
  void ReleasePages();  // Unpins the pages, but keeps the snapshot.

  void MakeHeavy();

  // `name` must outlive the context, as the names of generated enums do.
  void set_algorithm(absl::string_view name) { algorithm_ = name; }

  void set_estimate(std::optional<RouteCost> cost) { estimate_ = cost; }
  v1::QueryStats Stats() const;

 private:
  struct Opened {
    Opened(Tree opened, QueryCounters& counters, ReadOptions options)
        : tree(std::move(opened)), reader(tree, counters, std::move(options)) {}

    Tree tree;
    TreeReader reader;
  };

  Backend& backend_;
  const Grant& grant_;
  const v1::QueryOptions& options_;
  const FilterPtr filter_;
  const std::stop_token stop_;
  bool is_heavy_ = false;
  absl::Time start_ = absl::Now();
  std::shared_ptr<QueryLimits> limits_;
  SnapshotPtr snapshot_;
  const uint64_t revision_;
  absl::string_view algorithm_;
  std::optional<RouteCost> estimate_;
  QueryCounters counters_;
  std::forward_list<Opened> opened_;
};

// Produces the responses of one read. It is constructed from a checked request,
// and its constructor must not wait for anything.
class Answer {
 public:
  enum StreamState : uint8_t { kMore, kDone };

  virtual ~Answer() = default;

  // Writes the next message, on a thread that may wait.
  virtual absl::StatusOr<StreamState> Next(std::string& message) = 0;

  // Returns true if the next call of Next is sure to be quick and to be the
  // last, so that it can run on gRPC's own thread.
  virtual bool TryAnswerInline() { return false; }

  // Returns the class of its first step, as far as that can be told beforehand.
  virtual WorkClass work_class() const { return WorkClass::kQuick; }

 protected:
  static WorkClass HeavyIf(bool is_long) {
    return is_long ? WorkClass::kHeavy : WorkClass::kQuick;
  }
};

using AnswerOr = absl::StatusOr<std::unique_ptr<Answer>>;

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_QUERY_CONTEXT_H_
