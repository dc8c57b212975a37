#ifndef NIGH_TESTS_BENCH_SERVERS_SERVER_H_
#define NIGH_TESTS_BENCH_SERVERS_SERVER_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tests/bench/dataset.h"
#include "tests/bench/servers/timing.h"

namespace nigh::bench {

inline constexpr int kNeighbors = 10;

// Point `id` goes to `location`.
struct Move {
  size_t id;
  Coords location;
};

// One connection to a server of geographic points, with blocking calls that
// throw on failure.
class Connection {
 public:
  virtual ~Connection() = default;

  // Replaces the table or collection, and returns once it is indexed and
  // durable.
  virtual void Import(const std::string& table, const Dataset& data) = 0;

  // Returns the distances, in metres, of the kNeighbors nearest in the table
  // "cities". Their ids and locations are fetched too.
  virtual std::vector<double> Nearest(Coords location) = 0;

  // Moves points in "cities", as one durable write.
  virtual void Write(std::span<const Move> moves) = 0;
};

std::unique_ptr<Connection> ConnectToPostgis(const std::string& port);

// Redis needs a radius, in metres, and does not sync its writes.
std::unique_ptr<Connection> ConnectToRedis(const std::string& port,
                                           double radius);

// Nigh's clients keep many calls in flight on one connection.
class NighConnection : public Connection {
 public:
  enum class Load : uint8_t { kPing, kNearest, kMove };

  virtual Timing Drive(Load load, const Dataset& cities, int in_flight,
                       double seconds) = 0;

  // Each reads the whole stream, and returns the sum of its distances.
  virtual double Batch(Coords locations) = 0;
  virtual double SelfJoin(const std::string& collection) = 0;
};

std::unique_ptr<NighConnection> ConnectToNigh(const std::string& address);

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_SERVERS_SERVER_H_
