#include "tests/bench/dataset.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "index/tree/leaf_cursor.h"
#include "storage/coding.h"
#include "tests/support/must.h"
#include "tests/support/test_store.h"

namespace nigh::bench {
namespace {

// Columns count from the end of a line, so that a quoted comma does no harm.
std::vector<double> ReadColumns(const std::string& name,
                                const std::vector<size_t>& from_end) {
  const char* dir = std::getenv("NIGH_BENCH_DATA");
  std::ifstream file(std::filesystem::path(dir ? dir : ".") / name);
  std::string line;
  if (!std::getline(file, line)) Must(absl::NotFoundError(name));
  std::vector<double> values;
  while (std::getline(file, line)) {
    const std::vector<std::string> cells = absl::StrSplit(line, ',');
    for (const size_t column : from_end)
      values.push_back(std::stod(cells.at(cells.size() - column)));
  }
  return values;
}

void Standardise(std::vector<double>& values, size_t width) {
  const auto count =
      static_cast<double>(values.size()) / static_cast<double>(width);
  for (size_t axis = 0; axis < width; ++axis) {
    double mean = 0;
    double variance = 0;
    for (size_t i = axis; i < values.size(); i += width)
      mean += values[i] / count;
    for (size_t i = axis; i < values.size(); i += width)
      variance += std::pow(values[i] - mean, 2) / count;
    for (size_t i = axis; i < values.size(); i += width)
      values[i] = (values[i] - mean) / std::sqrt(variance);
  }
}

void AppendNear(Space space, Coords location, double spread, Random& random,
                std::vector<double>& out) {
  std::normal_distribution<> noise(0, spread);
  Vector position = space.ToPosition(location);
  for (double& value : position) value += noise(random);
  const Vector near = space.ToLocation(position);
  out.insert(out.end(), near.begin(), near.end());
}

// The queries lie near points: `spread` away, in the index's units.
Dataset Real(Space space, std::vector<double> locations, double spread) {
  Dataset data = {space, std::move(locations)};
  Random random(1);
  for (size_t i = 0; i < kQueryCount; ++i) {
    AppendNear(space, data.location(random() % data.size()), spread, random,
               data.query_locations);
  }
  return data;
}

Dataset Protein(int dimensions) {
  std::vector<size_t> columns = {9, 8, 7, 6, 5, 4, 3, 2, 1};
  columns.resize(dimensions);
  std::vector<double> values = ReadColumns("protein_casp.csv", columns);
  Standardise(values, dimensions);
  return Real(Space::Cartesian(dimensions), std::move(values), 0.05);
}

// Clusters are 1,000 Gaussians, whose widths range over a factor of 100.
Dataset Generate(Space space, size_t count, bool clustered) {
  Random random(1);
  std::uniform_real_distribution<> unit;
  const auto anywhere = [&]() -> Vector {
    if (!space.is_globe()) return {unit(random), unit(random)};
    return {std::asin(2 * unit(random) - 1) * 180 / M_PI,
            360 * unit(random) - 180};
  };
  std::vector<std::pair<Vector, double>> clusters(1000);
  for (auto& cluster : clusters)
    cluster = {anywhere(), 2e-4 * std::pow(100, unit(random))};
  const auto draw = [&](size_t wanted) {
    std::vector<double> locations;
    locations.reserve(2 * wanted);
    while (locations.size() < 2 * wanted) {
      if (clustered) {
        const auto& [centre, spread] = clusters[random() % clusters.size()];
        AppendNear(space, centre, spread, random, locations);
      } else {
        std::ranges::copy(anywhere(), std::back_inserter(locations));
      }
    }
    return locations;
  };
  return {space, draw(count), draw(kQueryCount)};
}

}  // namespace

Dataset LoadDataset(const std::string& name) {
  constexpr double kTenKilometres = 1e4 / Space::kEarthRadiusMetres;
  if (name == "cities")
    return Real(Space::Globe(), ReadColumns("cities.csv", {2, 1}),
                kTenKilometres);
  if (name == "stops")
    return Real(Space::Globe(), ReadColumns("sg_bus_stops.csv", {2, 1}), 0);
  if (name == "stars") {
    std::vector<double> sky = ReadColumns("stars.csv", {3, 4});
    for (size_t i = 1; i < sky.size(); i += 2) sky[i] -= 180;
    return Real(Space::Globe(), std::move(sky), 0.01);
  }
  if (name == "protein") return Protein(9);
  return Generate(
      absl::StrContains(name, "globe") ? Space::Globe() : Space::Cartesian(2),
      name.ends_with("10M") ? 10'000'000 : 1'000'000,
      name.starts_with("clustered"));
}

Dataset LoadDistribution(const std::string& name, int dimensions) {
  constexpr size_t kPoints = 256'000;
  constexpr size_t kQueries = 1000;
  Dataset data = {Space::Cartesian(dimensions)};
  if (name == "real") {
    data = dimensions == 2 ? LoadDataset("cities") : Protein(dimensions);
    data.query_locations.resize(kQueries * dimensions);
    return data;
  }
  Random random(1);
  const auto draw = [&] {
    if (name == "Gaussian") return std::normal_distribution<>()(random);
    const double unit = std::uniform_real_distribution<>()(random);
    return name == "Zipf" ? std::pow(unit, 5) : unit;  // A skew of 0.8.
  };
  std::generate_n(std::back_inserter(data.locations), kPoints * dimensions,
                  draw);
  std::generate_n(std::back_inserter(data.query_locations),
                  kQueries * dimensions, draw);
  return data;
}

std::vector<double> ToPositions(Space space, Coords locations) {
  std::vector<double> positions;
  const size_t count = locations.size() / space.location_size();
  positions.reserve(count * space.dimensions());
  for (size_t i = 0; i < count; ++i) {
    std::ranges::copy(
        space.ToPosition(Dataset::Row(locations, i, space.location_size())),
        std::back_inserter(positions));
  }
  return positions;
}

void MakeRecord(size_t id, Space space, Coords location, std::string& record) {
  StartRecord(absl::AlphaNum(id).Piece(), record);
  if (space.is_globe()) absl::StrAppend(&record, AsBytes(location));
}

void Import(const Dataset& data, Store& store, const std::string& name) {
  Import(data, store, name, ConfigFor(data.space, kDefaultLeafCapacity));
}

void Import(const Dataset& data, Store& store, const std::string& name,
            const v1::CollectionConfig& config) {
  Must(CreateCollection(store, name, config));
  auto points = NewImport(store, data.space);
  std::string record;
  for (size_t i = 0; i < data.size(); ++i) {
    MakeRecord(i, data.space, data.location(i), record);
    Must(points->Add(data.space.ToPosition(data.location(i)), record));
  }
  Must(ImportPoints(store, name, std::move(points), /*replace=*/true));
}

void Upsert(const Dataset& data, std::span<const uint32_t> order, Store& store,
            const std::string& name) {
  std::string record;
  for (size_t first = 0; first < order.size(); first += 1000) {
    PointChanges changes = NewPointChanges(data.space);
    for (const uint32_t i : order.subspan(first, 1000)) {
      MakeRecord(i, data.space, data.location(i), record);
      AddUpsert(data.space.ToPosition(data.location(i)), record, changes);
    }
    Must(WritePoints(store, name, std::move(changes)));
  }
}

void Warm(const Tree& tree) {
  QueryCounters counters;
  TreeReader reader(tree, counters);
  LeafCursor leaves(reader);
  while (Must(leaves.Next())) {
  }
}

}  // namespace nigh::bench
