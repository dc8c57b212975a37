#ifndef NIGH_TESTS_BENCH_DATASET_H_
#define NIGH_TESTS_BENCH_DATASET_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "index/geometry/space.h"
#include "service/store/store.h"
#include "tests/support/samples.h"

namespace nigh::bench {

// Points to index, and places to ask about. Point i has the id "i".
struct Dataset {
  size_t size() const { return locations.size() / space.location_size(); }
  Coords location(size_t i) const {
    return Row(locations, i, space.location_size());
  }

  static Coords Row(Coords table, size_t i, size_t width) {
    return table.subspan(i * width, width);
  }

  Space space;
  std::vector<double> locations;  // All the coordinates, in one flat list.
  // These are in random order, and distributed like the points.
  std::vector<double> query_locations;
};

inline constexpr size_t kQueryCount = 200'000;

// Loads "cities", "stops", "stars" or "protein" from the directory in
// $NIGH_BENCH_DATA, or generates a set such as "uniform-plane-1M" or
// "clustered-globe-10M".
Dataset LoadDataset(const std::string& name);

// Returns 256,000 points that are "uniform", "Gaussian" or "Zipf" on each axis,
// or "real": cities for 2 dimensions, and protein's first columns for more. It
// has 1,000 queries.
Dataset LoadDistribution(const std::string& name, int dimensions);

std::vector<double> ToPositions(Space space, Coords locations);

// Sets `record` to what the server would store for a point with no properties.
void MakeRecord(size_t id, Space space, Coords location, std::string& record);

// Creates the collection, and imports the points into it.
void Import(const Dataset& data, Store& store, const std::string& name);
void Import(const Dataset& data, Store& store, const std::string& name,
            const v1::CollectionConfig& config);

// Upserts each point in `order`, a thousand at a time.
void Upsert(const Dataset& data, std::span<const uint32_t> order, Store& store,
            const std::string& name);

// Reads every page, and every parent's short cut to it, into the cache.
void Warm(const Tree& tree);

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_DATASET_H_
