#ifndef NIGH_CLIENTS_CLI_OUTPUT_JSON_H_
#define NIGH_CLIENTS_CLI_OUTPUT_JSON_H_

#include <span>
#include <string>

#include "absl/strings/string_view.h"
#include "clients/cli/output/result_row.h"
#include "clients/files/json/values.h"

namespace nigh::cli {

// Writes an object's members in the order given.
class JsonObject {
 public:
  // `json` is already JSON.
  JsonObject& AddJson(absl::string_view key, absl::string_view json);

  template <typename T>
  JsonObject& Add(absl::string_view key, const T& value) {
    return AddJson(key, files::ToJson(value));
  }

  std::string Finish() const { return "{" + members_ + "}"; }

 private:
  std::string members_;
};

// [x, y, ...], and on the globe [longitude, latitude].
std::string PositionJson(const v1::Location& location);
std::string PositionsJson(std::span<const v1::Location> locations);

// The fields, then the point's id, location, times and properties.
std::string RowJson(const ResultRow& row);

// A GeoJSON feature: the entry's line if it has one, and else its point.
std::string FeatureJson(const ResultRow& row);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_JSON_H_
