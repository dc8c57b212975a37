#ifndef NIGH_TESTS_BENCH_FLEET_DRIVER_H_
#define NIGH_TESTS_BENCH_FLEET_DRIVER_H_

#include <cmath>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "tests/bench/fleet/system.h"

namespace nigh::bench {

struct Load {
  Call call = Call::kBatch;
  size_t connections = 1;
  // Each connection has this many messages in flight, of `batch` items each.
  size_t in_flight = 1;
  size_t batch = 1;
  // If positive, messages are sent on a schedule of this many items a second,
  // and a latency counts from the scheduled time.
  double rate = 0;
};

// When a run stops sending.
struct Limit {
  double seconds = INFINITY;
  double reports_per_vehicle = INFINITY;
  // If true, the run returns at once, with messages in flight.
  bool abandons = false;
};

// What some runs did.
struct Tally {
  void Add(const Tally& other);
  // Returns the latency that this fraction of the items did not exceed.
  double Percentile(double fraction);

  double seconds = 0;
  size_t items = 0;
  // Each is a latency in seconds, and the number of items that had it.
  std::vector<std::pair<float, uint32_t>> latencies;
  // These vehicles have a report that was sent but not acknowledged.
  std::vector<uint32_t> in_doubt;
};

// Puts a load on a system. Each connection has a thread, and a share of the
// vehicles, which report in turn.
class Driver {
 public:
  Driver(System& system, Fleet& fleet, const Load& load);
  ~Driver();

  Tally Run(const Limit& limit);

 private:
  class Lane;

  std::vector<std::unique_ptr<Lane>> lanes_;
};

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_FLEET_DRIVER_H_
