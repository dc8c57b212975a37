#ifndef NIGH_SERVICE_NIGHD_STOP_SIGNAL_H_
#define NIGH_SERVICE_NIGHD_STOP_SIGNAL_H_

#include <stop_token>

#include "absl/time/time.h"

namespace nigh {

// Turns SIGTERM and SIGINT into a request to stop. It blocks those signals for
// the whole process, so create it before any thread. The process exits
// `time_to_stop` after a signal, whatever it is doing.
class StopSignal {
 public:
  explicit StopSignal(absl::Duration time_to_stop);

  std::stop_token token() const { return source_.get_token(); }

 private:
  std::stop_source source_;
};

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_STOP_SIGNAL_H_
