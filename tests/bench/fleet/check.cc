#include "tests/bench/fleet/check.h"

#include <algorithm>
#include <stdexcept>

#include "absl/strings/str_cat.h"

namespace nigh::bench {

void CheckPositions(System& system, const Fleet& fleet,
                    std::vector<uint32_t> in_doubt) {
  constexpr uint32_t kSample = 5000;
  std::ranges::sort(in_doubt);
  std::vector<uint32_t> sample;
  for (uint32_t i = 0; i < fleet.size(); i += fleet.size() / kSample + 1) {
    if (!std::ranges::binary_search(in_doubt, i)) sample.push_back(i);
  }
  const std::vector<Place> places = system.Locate(sample);
  if (places.size() != sample.size())
    throw std::runtime_error("some vehicles are missing");
  for (size_t i = 0; i < sample.size(); ++i) {
    const double error = MetresBetween(places[i], fleet.PlaceOf(sample[i]));
    if (error <= system.accuracy().metres) continue;
    throw std::runtime_error(absl::StrCat(Fleet::Id(sample[i]), " is ", error,
                                          " m from its last report"));
  }
}

void CheckAnswers(System& system, const Fleet& fleet, Call call) {
  constexpr int kQueries = 100;
  const System::Accuracy accuracy = system.accuracy();
  for (int query = 0; query < kQueries; ++query) {
    const Place place = fleet.Passenger(query);
    const std::vector<double> found = system.Nearest(call, place);
    for (size_t i = 0; double metres : fleet.Nearest(place, kNearestVehicles)) {
      if (metres > accuracy.radius - accuracy.metres) break;
      if (i == found.size() || std::abs(found[i] - metres) > accuracy.metres) {
        throw std::runtime_error(absl::StrCat(
            "query ", query, " missed the neighbour at ", metres, " m"));
      }
      ++i;
    }
  }
}

}  // namespace nigh::bench
