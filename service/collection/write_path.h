#ifndef NIGH_SERVICE_COLLECTION_WRITE_PATH_H_
#define NIGH_SERVICE_COLLECTION_WRITE_PATH_H_

#include <cstddef>
#include <stop_token>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "service/collection/store.h"

namespace nigh {

// How writes reach a store: straight, or through a cluster's log. Each is as in
// Store, and is visible in this server's when it is reported done.
class WritePath {
 public:
  struct Intent {
    std::string collection;
    // Where the log is shared, one that has been made is not made again.
    std::string write_id;
  };

  virtual ~WritePath() = default;

  // Whether other servers write too, so that the store may be behind them.
  virtual bool is_shared() const = 0;
  // Waits until the store has every write that has been acknowledged anywhere.
  virtual absl::Status CatchUp(absl::Duration timeout,
                               const std::stop_token& stop) = 0;

  virtual absl::StatusOr<CollectionPtr> Create(
      const Intent& intent, const v1::CollectionConfig& config) = 0;
  virtual absl::StatusOr<WriteResult> Drop(const Intent& intent) = 0;
  virtual void Write(Intent intent, PointChanges changes,
                     Writer::Done done) = 0;
  virtual absl::StatusOr<WriteResult> Import(const Intent& intent,
                                             IdSorter& points, bool replace,
                                             const std::stop_token& stop) = 0;
  virtual absl::StatusOr<CollectionPtr> Repack(const Intent& intent,
                                               Store::Reconfigure reconfigure,
                                               const std::stop_token& stop) = 0;

  // Writes that wait for the log.
  virtual size_t backlog() const = 0;
};

// A single server's.
class DirectPath final : public WritePath {
 public:
  explicit DirectPath(Store& store) : store_(store) {}

  bool is_shared() const override { return false; }
  absl::Status CatchUp(absl::Duration, const std::stop_token&) override {
    return absl::OkStatus();
  }

  absl::StatusOr<CollectionPtr> Create(
      const Intent& intent, const v1::CollectionConfig& config) override {
    return store_.Create(intent.collection, config);
  }
  absl::StatusOr<WriteResult> Drop(const Intent& intent) override {
    return store_.Drop(intent.collection);
  }
  void Write(Intent intent, PointChanges changes, Writer::Done done) override {
    store_.Write(std::move(intent.collection), std::move(changes),
                 std::move(done));
  }
  absl::StatusOr<WriteResult> Import(const Intent& intent, IdSorter& points,
                                     bool replace,
                                     const std::stop_token& stop) override {
    return store_.Import(intent.collection, points, replace, stop);
  }
  absl::StatusOr<CollectionPtr> Repack(const Intent& intent,
                                       Store::Reconfigure reconfigure,
                                       const std::stop_token& stop) override {
    return store_.Repack(intent.collection, reconfigure, stop);
  }

  size_t backlog() const override { return store_.writer().queue_length(); }

 private:
  Store& store_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_WRITE_PATH_H_
