#ifndef NIGH_SERVICE_COLLECTION_EXPIRER_H_
#define NIGH_SERVICE_COLLECTION_EXPIRER_H_

#include <functional>
#include <thread>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "service/collection/snapshot_publisher.h"
#include "service/collection/writer.h"

namespace nigh {

// Deletes, by ordinary writes, every point that expires by `now`. A collection
// that fails holds up no other.
absl::Status ExpirePoints(const SnapshotPublisher& publisher, Writer& writer,
                          absl::Time now);

// Does so once as it is made, and then ten times a second.
class Expirer {
 public:
  // Deletes some or all of a collection's points that expire by that time.
  using Expire = std::function<absl::Status(const Collection&, absl::Time)>;

  Expirer(const SnapshotPublisher& publisher, Writer& writer);
  Expirer(const SnapshotPublisher& publisher, Expire expire,
          std::function<absl::Time()> clock);

 private:
  std::jthread thread_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_EXPIRER_H_
