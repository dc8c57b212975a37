#ifndef NIGH_TESTS_BENCH_SERVERS_TIMING_H_
#define NIGH_TESTS_BENCH_SERVERS_TIMING_H_

#include <algorithm>
#include <atomic>
#include <future>
#include <iostream>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/time/clock.h"

namespace nigh::bench {

inline constexpr int kInFlight = 16;

// The duration of a run of calls, and of each call in it.
struct Timing {
  // Adds a later run to this one.
  void Add(const Timing& next) {
    seconds += next.seconds;
    latencies.insert(latencies.end(), next.latencies.begin(),
                     next.latencies.end());
  }

  double seconds = 0;
  std::vector<double> latencies;
};

inline double Now() {
  return absl::ToDoubleSeconds(absl::Now() - absl::UnixEpoch());
}

// Prints a line of JSON. `items` is the number of items in one call.
inline void Report(const std::string& name, Timing timing, size_t items = 1,
                   double checksum = 0) {
  std::ranges::sort(timing.latencies);
  const size_t calls = timing.latencies.size();
  std::cout
      << absl::StrFormat(
             R"({"name": "%s", "rate": %g, "p50": %g, "p99": %g, "max": %g, "checksum": %.17g})",
             name, static_cast<double>(calls * items) / timing.seconds,
             timing.latencies[calls / 2], timing.latencies[calls * 99 / 100],
             timing.latencies.back(), checksum)
      << "\n"
      << std::flush;
}

// Makes one call after another for `seconds`, and at least one.
template <typename Call>
Timing Repeat(double seconds, Call call) {
  Timing timing;
  const double first = Now();
  for (double began = first;
       timing.latencies.empty() || timing.seconds < seconds;) {
    call();
    timing.latencies.push_back(Now() - began);
    began += timing.latencies.back();
    timing.seconds = began - first;
  }
  return timing;
}

// Calls from kInFlight threads, each with a connection that has made one call
// already. `call` takes the connection and the call's number.
template <typename Connect, typename Call>
Timing RepeatOnThreads(const Connect& connect, double seconds,
                       const Call& call) {
  std::atomic<size_t> next = 0;
  std::vector<decltype(connect())> connections(kInFlight);
  for (auto& connection : connections) call(*(connection = connect()), next++);
  std::vector<std::future<Timing>> runs;
  runs.reserve(connections.size());
  for (auto& connection : connections) {
    runs.push_back(std::async(std::launch::async, [&] {
      return Repeat(seconds, [&] { call(*connection, next++); });
    }));
  }
  Timing all;
  for (auto& run : runs) {
    const Timing one = run.get();
    all.seconds = std::max(all.seconds, one.seconds);
    all.latencies.insert(all.latencies.end(), one.latencies.begin(),
                         one.latencies.end());
  }
  return all;
}

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_SERVERS_TIMING_H_
