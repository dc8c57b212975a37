#ifndef NIGH_CLIENTS_CLI_OUTPUT_RESULT_ROW_H_
#define NIGH_CLIENTS_CLI_OUTPUT_RESULT_ROW_H_

// A command's results, independent of the output format. A command builds a
// ResultRow for each result, and a ResultWriter prints it:
//
//   writer.Add({.fields = {Field::Count("stop", 1)}, .point = &point});

#include <google/protobuf/struct.pb.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "nigh/v1/types.pb.h"

namespace nigh::cli {

// A named value. It can have one form for people and another for programs, as
// in "1.11 km" and 1111.95.
struct Field {
  static Field Text(std::string name, const std::string& text);
  static Field Number(std::string name, double number);
  static Field Count(std::string name, uint64_t count) {
    return Number(std::move(name), static_cast<double>(count));
  }
  // Makes a list of counts, which a table shows with spaces between.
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
  // The text in the table format. If it is unset, tables leave the field out.
  std::optional<std::string> table_text;
  // The value in the other formats. If it is unset, they leave the field out.
  std::optional<google::protobuf::Value> value;
};

using Fields = std::vector<Field>;

// Returns the fields "lat" and "lng", or "coord_1" and so on, with `prefix`
// before each name. They are hidden in tables.
Fields LocationFields(const std::string& prefix, const v1::Location& location);

// One result. What its pointers refer to must live until it has been added.
struct ResultRow {
  Fields fields;
  // A point with an empty id means that no neighbour was found.
  const v1::Point* point = nullptr;
  // The stretch of a route that this row describes, if any.
  std::vector<v1::Location> line;
  // The location that `point` is a neighbour of, if known. Only maps show it.
  const v1::Location* origin = nullptr;
};

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_OUTPUT_RESULT_ROW_H_
