#ifndef NIGH_TESTS_BENCH_FLEET_FLEET_H_
#define NIGH_TESTS_BENCH_FLEET_FLEET_H_

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace nigh::bench {

struct Place {
  bool operator==(const Place&) const = default;

  double lat = 0;
  double lng = 0;
};

// Returns the great-circle distance, in metres.
double MetresBetween(Place a, Place b);

// A vehicle's position report.
struct Position {
  uint32_t vehicle = 0;
  // This grows with each report from the vehicle.
  uint32_t time = 0;
  Place place;
};

// Vehicles that drive about forty towns. Every fleet of one size drives the
// same way. Threads may move different vehicles at the same time.
class Fleet {
 public:
  explicit Fleet(uint32_t size);

  static std::string Id(uint32_t vehicle) {
    return "v" + std::to_string(vehicle);
  }
  static std::string State(uint32_t vehicle);
  static int Seats(uint32_t vehicle);
  static std::string Plate(uint32_t vehicle);

  uint32_t size() const { return static_cast<uint32_t>(vehicles_.size()); }
  Place PlaceOf(uint32_t vehicle) const { return Locate(vehicles_[vehicle]); }

  // Drives a vehicle 50 m further.
  Position Move(uint32_t vehicle);

  // Returns the place of a passenger. They are spread as the vehicles are.
  Place Passenger(uint64_t number) const {
    return passengers_[number % passengers_.size()];
  }

  // Returns the distances of the k nearest vehicles, by testing them all.
  std::vector<double> Nearest(Place place, size_t k) const;

 private:
  struct Town {
    Place centre;
    double lng_per_metre;
  };
  // The lengths are in metres from the town's centre. Each vehicle stays within
  // a range of its own, which keeps the centre denser however long they drive.
  struct Vehicle {
    float east;
    float north;
    uint32_t time;
    uint16_t range;
    uint8_t town;
    uint8_t heading;  // In 256ths of a turn.
  };

  static Vehicle NewVehicle(uint64_t seed);
  Place Locate(const Vehicle& vehicle) const;

  std::vector<Town> towns_;
  std::vector<Vehicle> vehicles_;
  std::vector<Place> passengers_;
  std::array<std::array<float, 2>, 256> steps_;  // By heading.
};

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_FLEET_FLEET_H_
