// nigh export: every point, in a form that `nigh import` reads back.

#include <memory>
#include <string>

#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/lookup.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/result_writer.h"

namespace nigh::cli {
namespace {

class Export final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb(
        "export", "Print every point, as CSV by default",
        {"cities > cities.csv", "cities --format geojson > cities.geojson"});
    syntax.Argument("COLLECTION", "The collection to export", collection_);
  }

  Format default_format() const override { return Format::kCsv; }
  bool prints_points() const override { return true; }

  absl::Status Run(Client& client, Console& console) override {
    ASSIGN_OR_RETURN(const v1::Collection collection,
                     LookUpCollection(client, collection_));
    const Notation notation(collection.config());
    RETURN_IF_ERROR(notation.CheckFormat(console.format()));
    v1::Point sample_point;
    if (notation.is_geographic()) {
      sample_point.mutable_location()->set_lat(0);
    } else {
      sample_point.mutable_location()->mutable_coords()->Resize(
          static_cast<int>(collection.config().dimensions()), 0);
    }
    const std::unique_ptr<ResultWriter> writer =
        MakeResultWriter(console, {.sample_point = &sample_point});

    v1::ExportPointsRequest request;
    request.set_collection(collection_);
    RETURN_IF_ERROR(client.ExportPoints(request, [&](const auto& response) {
      for (const v1::Point& point : response.points())
        RETURN_IF_ERROR(writer->Add({.point = &point}));
      return absl::OkStatus();
    }));
    return writer->Finish();
  }

 private:
  std::string collection_;
};

}  // namespace

std::unique_ptr<Command> MakeExport() { return std::make_unique<Export>(); }

}  // namespace nigh::cli
