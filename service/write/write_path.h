#ifndef NIGH_SERVICE_WRITE_WRITE_PATH_H_
#define NIGH_SERVICE_WRITE_WRITE_PATH_H_

#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>

#include "absl/status/status.h"
#include "service/checkpoint/storage_health.h"
#include "service/collection/snapshot_publisher.h"
#include "service/rebuild/id_sorter.h"
#include "service/rebuild/rebuilder.h"
#include "service/write/command.h"
#include "service/write/command_log.h"

namespace nigh {

// Where writes enter the store. Most are one command, which goes straight to
// the log. An import or a repack is several, which this class sends in turn.
//
// A write is all or nothing, and is durable and visible on this server when it
// is reported done. Thread-safe.
class WritePath {
 public:
  // The references must outlive the WritePath.
  WritePath(CommandLog& log, const SnapshotPublisher& publisher,
            Rebuilder& rebuilder, StorageHealth& health)
      : log_(log),
        publisher_(publisher),
        rebuilder_(rebuilder),
        health_(health) {}

  // Returns at once. `done` may run on any thread, and must be quick. Returns
  // whether the command is sure to come before any that is submitted later.
  bool Submit(Command command, OutcomeCallback done);
  // Like Submit, but waits for the outcome.
  Outcome Run(Command command);

  // These two wait for the rebuild. A stop that is requested before its last
  // step makes it CANCELLED, with no effect.
  //
  // With `replace`, the collection's other points are deleted.
  Outcome Import(const std::string& collection,
                 const std::optional<WriteId>& write_id,
                 std::unique_ptr<IdSorter> points, bool replace,
                 const std::stop_token& stop = {});
  // Packs a collection afresh over all the disks. See WithPacking.
  Outcome Repack(const std::string& collection,
                 const std::optional<WriteId>& write_id,
                 const v1::CollectionConfig& packing,
                 const std::stop_token& stop = {});

  // Deletes the points that have expired, and cancels abandoned rebuilds. It
  // does so once now, and then ten times a second.
  void StartHousekeeping();

 private:
  Outcome Rebuild(records::Rebuild rebuild,
                  const std::optional<WriteId>& write_id,
                  std::unique_ptr<IdSorter> points,
                  const std::stop_token& stop);
  absl::Status AwaitPacked(const records::Rebuild& rebuild,
                           const std::stop_token& stop);
  absl::Status CancelAbandonedRebuilds();
  void KeepHouse(const std::stop_token& stop);

  CommandLog& log_;
  const SnapshotPublisher& publisher_;
  Rebuilder& rebuilder_;
  StorageHealth& health_;
  std::jthread housekeeping_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_WRITE_PATH_H_
