#ifndef NIGH_CLIENTS_CLI_OUTPUT_RESULT_ROW_H_
#define NIGH_CLIENTS_CLI_OUTPUT_RESULT_ROW_H_

// What a command has to say, before it has a format.

#include <google/protobuf/struct.pb.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "nigh/v1/types.pb.h"

namespace nigh::cli {

struct Field {
  static Field Text(std::string name, const std::string& text);
  static Field Number(std::string name, double number);
  static Field Count(std::string name, uint64_t count) {
    return Number(std::move(name), static_cast<double>(count));
  }
  // A list of counts, shown with spaces between.
  static Field Counts(std::string name,
                      const google::protobuf::RepeatedField<uint64_t>& counts);
  static Field TableOnly(std::string name, std::string table_text) {
    return {.name = std::move(name), .table_text = std::move(table_text)};
  }

  Field WithTableText(std::optional<std::string> text) && {
    table_text = std::move(text);
    return std::move(*this);
  }
  Field HiddenInTable() && {
    return std::move(*this).WithTableText(std::nullopt);
  }

  std::string name;
  // For people, in a table. Unset: it is left out there.
  std::optional<std::string> table_text;
  // For programs, in the other formats. Likewise.
  std::optional<google::protobuf::Value> value;
};

using Fields = std::vector<Field>;

// "lat" and "lng", or "coord_1" and so on, each after `prefix`. None is shown.
Fields LocationFields(const std::string& prefix, const v1::Location& location);

// A row of an answer.
struct ResultRow {
  Fields fields;
  // One with no id stands for a neighbour that was not found.
  const v1::Point* point = nullptr;
  // The part of a route that it is about.
  std::vector<v1::Location> line;
  // What it is a neighbour of. Only a map shows it.
  const v1::Location* origin = nullptr;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_RESULT_ROW_H_
