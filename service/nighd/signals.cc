#include "service/nighd/signals.h"

#include <csignal>
#include <cstdlib>
#include <thread>

#include "absl/time/clock.h"
#include "service/log.h"

namespace nigh {

Signals::Signals(absl::Duration time_to_stop) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP})
    sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  std::thread([signals, time_to_stop, stop = stop_,
               reload = reload_]() mutable {
    int signal = 0;
    while (sigwait(&signals, &signal) == 0 && signal == SIGHUP)
      reload->Signal();
    stop.request_stop();
    absl::SleepFor(time_to_stop);
    Log(LogLevel::kWarning,
        "stopping with work unfinished; no acknowledged write is lost");
    std::_Exit(0);
  }).detach();
}

}  // namespace nigh
