#ifndef NIGH_TESTS_BENCH_FLEET_SYSTEM_H_
#define NIGH_TESTS_BENCH_FLEET_SYSTEM_H_

#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/time/time.h"
#include "tests/bench/fleet/daemon.h"
#include "tests/bench/fleet/fleet.h"

namespace nigh::bench {

inline constexpr int kNearestVehicles = 10;

// What a message to the server holds.
enum class Call : uint8_t {
  kBatch,         // One call that moves many vehicles.
  kStampedBatch,  // The same, with a timestamp and a TTL.
  kPipelinedMove,
  kUnaryMove,
  kPipelinedNearest,  // The answers have ids and distances.
  kPipelinedPoints,   // The answers have locations and properties too.
  kUnaryNearest,
};

inline bool IsQuery(Call call) { return call >= Call::kPipelinedNearest; }

inline bool IsUnary(Call call) {
  return call == Call::kUnaryMove || call == Call::kUnaryNearest;
}

// A connection that sends messages of one kind and size, without waiting for
// their replies. It throws if a call fails.
class Session {
 public:
  // Takes the number of a message, counted from 0, and how many more of its
  // items have been answered.
  using Answered = absl::FunctionRef<void(size_t message, size_t items)>;

  virtual ~Session() = default;

  // A query reads only the place of its item.
  virtual void Send(std::span<const Position> items) = 0;
  // Waits until there is progress, or until the deadline.
  virtual void Receive(absl::Time deadline, Answered answered) = 0;
};

// A database on loopback, with its own processes and data, that syncs every
// write. Its methods throw on failure.
class System {
 public:
  struct Accuracy {
    // A stored position, or a short distance, may be this far out.
    double metres = 1e-3;
    // A query finds nothing beyond this.
    double radius = INFINITY;
  };

  virtual ~System() = default;

  // Starts the servers on the data that they have, and waits until they serve.
  virtual void Start() = 0;
  virtual void Kill() = 0;
  virtual Usage GetUsage() const = 0;
  virtual Accuracy accuracy() const { return {}; }

  virtual void Import(const Fleet& fleet) = 0;
  virtual std::unique_ptr<Session> Connect(Call call, size_t batch) = 0;

  virtual std::vector<Place> Locate(std::span<const uint32_t> vehicles) = 0;
  // Returns the distances of the nearest vehicles, as `call` finds them.
  virtual std::vector<double> Nearest(Call call, Place place) = 0;
};

// `command` is nighd and any flags. Several servers make a cluster, with as
// many members of etcd.
std::unique_ptr<System> NewNigh(std::vector<std::string> command, int servers);
std::unique_ptr<System> NewRedis();
std::unique_ptr<System> NewPostgis();

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_FLEET_SYSTEM_H_
