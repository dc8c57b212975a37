#ifndef NIGH_SERVICE_NIGHD_SIGNALS_H_
#define NIGH_SERVICE_NIGHD_SIGNALS_H_

#include <memory>
#include <stop_token>

#include "absl/time/time.h"
#include "base/wakeup.h"

namespace nigh {

// Turns SIGTERM and SIGINT into a request to stop, and SIGHUP into a request to
// reload. It blocks those signals for the whole process, so create it before
// any thread. The process exits `time_to_stop` after a request to stop,
// whatever it is doing.
class Signals {
 public:
  explicit Signals(absl::Duration time_to_stop);

  std::stop_token stop_token() const { return stop_.get_token(); }

  // Waits for a SIGHUP since the last call. Returns false if `stop` comes
  // first.
  bool AwaitReload(const std::stop_token& stop) const {
    return reload_->Wait(absl::InfiniteDuration(), stop);
  }

 private:
  std::stop_source stop_;
  const std::shared_ptr<Wakeup> reload_ = std::make_shared<Wakeup>();
};

}  // namespace nigh

#endif  // NIGH_SERVICE_NIGHD_SIGNALS_H_
