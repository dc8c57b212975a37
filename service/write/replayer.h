#ifndef NIGH_SERVICE_WRITE_REPLAYER_H_
#define NIGH_SERVICE_WRITE_REPLAYER_H_

#include <cstddef>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "service/write/applier.h"
#include "service/write/command.h"

namespace nigh {

// Applies the records of the write-ahead log again, during recovery. Nobody is
// waiting for any one of them, so it joins many into one batch, in which a page
// that they all change is copied once.
class Replayer {
 public:
  // A batch takes memory in proportion to `cache_bytes`.
  Replayer(Applier& applier, size_t cache_bytes)
      : applier_(applier), cache_bytes_(cache_bytes) {}

  // These return DATA_LOSS if a record is malformed, or does not follow from
  // the ones before it. Call Flush after the last record.
  absl::Status Add(absl::string_view record);
  absl::Status Flush();

 private:
  Applier& applier_;
  const size_t cache_bytes_;
  CommandBatch joined_;
  size_t weight_ = 0;
  size_t log_bytes_ = 0;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_WRITE_REPLAYER_H_
