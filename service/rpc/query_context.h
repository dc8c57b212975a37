#ifndef NIGH_SERVICE_RPC_QUERY_CONTEXT_H_
#define NIGH_SERVICE_RPC_QUERY_CONTEXT_H_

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
#include "service/rpc/request/field_path.h"
#include "service/rpc/response/response_writer.h"

namespace nigh::rpc {

// One call's view of the store, at one revision, and what it has cost so far.
class QueryContext {
 public:
  // `options` must outlive this. `filter` is made from theirs.
  QueryContext(Backend& backend, const v1::QueryOptions& options,
               FilterPtr filter, std::stop_token stop);

  Backend& backend() const { return backend_; }
  const v1::QueryOptions& options() const { return options_; }
  QueryCounters& counters() { return counters_; }
  // Requested once the client has gone, or its deadline has passed.
  const std::stop_token& stop() const { return stop_; }

  // Until it is, its reads fail a moment after a Resume.
  bool is_heavy() const { return is_heavy_; }
  // Whether it failed for being too long for a worker, and is to begin again.
  bool is_timed_out() const { return limits_->is_timed_out(); }
  const std::shared_ptr<QueryLimits>& limits() const { return limits_; }
  // Takes on the time and the disk reads of an attempt that was late.
  void InheritCosts(const QueryContext& earlier);

  // The whole store. It is let go after the first message, so that a slow
  // client keeps only the collections that it reads from being freed.
  const Snapshot& snapshot() const { return *snapshot_; }

  // The collection that `field` names.
  absl::StatusOr<CollectionPtr> Find(const FieldPath& field,
                                     absl::string_view name) const;

  // A reader of its tree that lasts as long as this. It is cold if the options
  // say so, and has their filter unless it is given another.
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

  // Between messages, the readers hold no page in memory.
  void EndStep();
  void ReleasePages();  // The same, but keeps the snapshot.
  void BeginStep();

  void MakeHeavy();

  // The name must outlive this, as those of generated enums do.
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

// What a read still has to say. It is made, from a checked request, without
// waiting for anything.
class Answer {
 public:
  enum StreamState : uint8_t { kMore, kDone };

  virtual ~Answer() = default;

  // Writes the next message, on a thread that may wait.
  virtual absl::StatusOr<StreamState> Next(std::string& message) = 0;

  // Whether Next is now sure to be quick, and to be the last.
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
