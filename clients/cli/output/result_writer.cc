#include "clients/cli/output/result_writer.h"

#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "base/status_macros.h"
#include "clients/cli/output/csv_writer.h"
#include "clients/cli/output/json.h"
#include "clients/cli/output/point_row.h"
#include "clients/cli/output/table.h"

namespace nigh::cli {
namespace {

class TableWriter final : public ResultWriter {
 public:
  explicit TableWriter(Console& console) : table_(console) {}

  absl::Status Add(const ResultRow& row) override {
    TableRow cells;
    for (const Field& field : row.fields) {
      if (!field.table_text) continue;
      cells.push_back(
          {.column = field.name,
           .text = *field.table_text,
           .numeric = field.value && !field.value->has_string_value()});
    }
    return table_.Add(row.point ? PointRow(std::move(cells), *row.point)
                                : cells);
  }

  absl::Status Finish() override { return table_.Flush(); }

 private:
  Table table_;
};

// Writes a JSON array or a GeoJSON FeatureCollection.
class JsonWriter final : public ResultWriter {
 public:
  JsonWriter(Console& console, bool is_compact)
      : console_(console),
        is_geo_(console.format() == Format::kGeoJson),
        line_end_(is_compact ? "" : "\n") {}

  absl::Status Add(const ResultRow& row) override {
    console_.Write(absl::StrCat(count_++ == 0 ? opening() : ",", line_end_,
                                is_geo_ ? FeatureJson(row) : RowJson(row)));
    return count_ % Table::kBlockRows == 0 ? console_.Flush()
                                           : absl::OkStatus();
  }

  absl::Status Finish() override {
    console_.Write(absl::StrCat(count_ == 0 ? opening() : line_end_,
                                is_geo_ ? "]}\n" : "]\n"));
    return console_.Flush();
  }

 private:
  const char* opening() const {
    return is_geo_ ? R"({"type":"FeatureCollection","features":[)" : "[";
  }

  Console& console_;
  bool is_geo_;
  const char* line_end_;
  size_t count_ = 0;
};

// Discards the rows. With Format::kMapData, the MapData is the only output.
class NullWriter final : public ResultWriter {
  absl::Status Add(const ResultRow&) override { return absl::OkStatus(); }
  absl::Status Finish() override { return absl::OkStatus(); }
};

absl::Status PrintStructuredRecord(Console& console, const Fields& fields) {
  if (console.format() != Format::kCsv) {
    console.Write(RowJson({.fields = fields}) + "\n");
    return absl::OkStatus();
  }
  const std::unique_ptr<ResultWriter> writer = MakeResultWriter(console);
  RETURN_IF_ERROR(writer->Add({.fields = fields}));
  return writer->Finish();
}

}  // namespace

std::unique_ptr<ResultWriter> MakeResultWriter(Console& console,
                                               const WriterOptions& options) {
  switch (console.format()) {
    case Format::kTable:
      return std::make_unique<TableWriter>(console);
    case Format::kCsv:
      return MakeCsvWriter(console, options.sample_point);
    case Format::kJson:
    case Format::kGeoJson:
      return std::make_unique<JsonWriter>(console, options.is_compact);
    case Format::kMapData:
      break;
  }
  return std::make_unique<NullWriter>();
}

absl::Status PrintRecord(Console& console, absl::string_view sentence,
                         const Fields& fields) {
  if (console.format() != Format::kTable)
    return PrintStructuredRecord(console, fields);
  console.Print(sentence);
  return absl::OkStatus();
}

absl::Status PrintRecord(Console& console, int width, const Fields& fields) {
  if (console.format() != Format::kTable)
    return PrintStructuredRecord(console, fields);
  for (const Field& field : fields) {
    if (!field.table_text) continue;
    console.Print(absl::StrFormat("%-*s%s", width,
                                  absl::StrReplaceAll(field.name, {{"_", " "}}),
                                  *field.table_text));
  }
  return absl::OkStatus();
}

}  // namespace nigh::cli
