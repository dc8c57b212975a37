#include "tests/bench/fleet/fleet.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "absl/strings/str_format.h"

namespace nigh::bench {
namespace {

constexpr int kTowns = 40;
constexpr int kPassengers = 1 << 16;
constexpr double kStepMetres = 50;
constexpr int kLeastRange = 500;
constexpr int kMostRange = 3000;
constexpr uint32_t kFirstTime = 1'700'000'000;

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kDegree = kTurn / 360;
constexpr double kEarthMetres = 6'371'008.8;
constexpr double kLatPerMetre = 1 / (kEarthMetres * kDegree);

// Returns the next number of a SplitMix64 sequence, which is cheap to seed.
uint64_t Draw(uint64_t& state) {
  uint64_t bits = state += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

double DrawFraction(uint64_t& state) {
  return static_cast<double>(Draw(state) >> 11) * 0x1p-53;
}

}  // namespace

double MetresBetween(Place a, Place b) {
  const double north = std::sin((a.lat - b.lat) * kDegree / 2);
  const double east = std::sin((a.lng - b.lng) * kDegree / 2);
  const double scale = std::cos(a.lat * kDegree) * std::cos(b.lat * kDegree);
  return 2 * kEarthMetres *
         std::asin(std::sqrt(north * north + scale * east * east));
}

Fleet::Fleet(uint32_t size) {
  uint64_t state = 0;
  for (int i = 0; i < kTowns; ++i) {
    const Place centre = {36 + 24 * DrawFraction(state),
                          -9 + 39 * DrawFraction(state)};
    towns_.push_back({centre, kLatPerMetre / std::cos(centre.lat * kDegree)});
  }
  for (int heading = 0; auto& step : steps_) {
    const double angle = kTurn * heading++ / 256;
    step = {static_cast<float>(kStepMetres * std::sin(angle)),
            static_cast<float>(kStepMetres * std::cos(angle))};
  }
  for (int i = 0; i < kPassengers; ++i)
    passengers_.push_back(Locate(NewVehicle(Draw(state))));
  vehicles_.resize(size);
  for (Vehicle& vehicle : vehicles_) vehicle = NewVehicle(Draw(state));
}

std::string Fleet::State(uint32_t vehicle) {
  constexpr std::array kStates = {"free", "hired", "called", "off"};
  return kStates[vehicle % kStates.size()];
}

int Fleet::Seats(uint32_t vehicle) { return static_cast<int>(2 + vehicle % 7); }

std::string Fleet::Plate(uint32_t vehicle) {
  // An odd factor permutes the 32-bit numbers, so no two plates are the same.
  return absl::StrFormat("%08X", vehicle * 2'654'435'761U);
}

Position Fleet::Move(uint32_t vehicle) {
  Vehicle& moved = vehicles_[vehicle];
  uint64_t state = uint64_t{vehicle} << 32 | ++moved.time;
  moved.heading = static_cast<uint8_t>(moved.heading + Draw(state) % 33 - 16);
  const auto range = static_cast<float>(moved.range);
  for (;; moved.heading = static_cast<uint8_t>(Draw(state))) {
    const float east = moved.east + steps_[moved.heading][0];
    const float north = moved.north + steps_[moved.heading][1];
    if (east * east + north * north > range * range) continue;
    moved.east = east;
    moved.north = north;
    return {vehicle, moved.time, Locate(moved)};
  }
}

std::vector<double> Fleet::Nearest(Place place, size_t k) const {
  std::vector<double> nearest(k, INFINITY);
  for (const Vehicle& vehicle : vehicles_) {
    const Place other = Locate(vehicle);
    if (std::abs(other.lat - place.lat) > nearest.back() * kLatPerMetre)
      continue;
    const double metres = MetresBetween(place, other);
    nearest.insert(std::ranges::upper_bound(nearest, metres), metres);
    nearest.pop_back();
  }
  return nearest;
}

Fleet::Vehicle Fleet::NewVehicle(uint64_t seed) {
  const auto range = static_cast<uint16_t>(
      kLeastRange + Draw(seed) % (kMostRange - kLeastRange));
  const double radius = range * std::sqrt(DrawFraction(seed));
  const double angle = kTurn * DrawFraction(seed);
  return {.east = static_cast<float>(radius * std::sin(angle)),
          .north = static_cast<float>(radius * std::cos(angle)),
          .time = kFirstTime,
          .range = range,
          .town = static_cast<uint8_t>(Draw(seed) % kTowns),
          .heading = static_cast<uint8_t>(Draw(seed))};
}

Place Fleet::Locate(const Vehicle& vehicle) const {
  const Town& town = towns_[vehicle.town];
  return {town.centre.lat + vehicle.north * kLatPerMetre,
          town.centre.lng + vehicle.east * town.lng_per_metre};
}

}  // namespace nigh::bench
