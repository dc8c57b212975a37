#ifndef NIGH_CLIENTS_CLI_OUTPUT_JSON_H_
#define NIGH_CLIENTS_CLI_OUTPUT_JSON_H_

// Formats result rows as JSON and GeoJSON.

#include <span>
#include <string>

#include "absl/strings/string_view.h"
#include "clients/cli/output/result_row.h"
#include "clients/files/json/values.h"

namespace nigh::cli {

// Builds a JSON object, keeping its members in the order that they are added.
class JsonObject {
 public:
  // Adds a member whose value is already encoded as JSON.
  JsonObject& AddJson(absl::string_view key, absl::string_view json);

  template <typename T>
  JsonObject& Add(absl::string_view key, const T& value) {
    return AddJson(key, files::ToJson(value));
  }

  std::string Finish() const { return "{" + members_ + "}"; }

 private:
  std::string members_;
};

// Returns [x, y, ...], or [longitude, latitude] on the globe.
std::string PositionJson(const v1::Location& location);
std::string PositionsJson(std::span<const v1::Location> locations);

// Returns an object with the row's fields, and then the point's id, location,
// times and properties.
std::string RowJson(const ResultRow& row);

// Returns a GeoJSON feature. Its geometry is the row's line if it has one, and
// otherwise its point.
std::string FeatureJson(const ResultRow& row);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_JSON_H_
