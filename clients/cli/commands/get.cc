// nigh get: points by id.

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/lookup.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/result_writer.h"

namespace nigh::cli {
namespace {

class Get final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("get", "Show points by their ids", {"cities 2988507 2643743"});
    syntax.Argument("COLLECTION", "The collection to read", collection_);
    syntax.Argument("ID", "The points' ids", ids_);
    syntax.Require("ID");
  }

  bool prints_points() const override { return true; }

  absl::Status Run(Client& client, Console& console) override {
    ASSIGN_OR_RETURN(const v1::Collection collection,
                     LookUpCollection(client, collection_));
    RETURN_IF_ERROR(
        Notation(collection.config()).CheckFormat(console.format()));
    ASSIGN_OR_RETURN(const PointsById points,
                     LookUpPoints(client, collection_, ids_));
    const std::unique_ptr<ResultWriter> writer = MakeResultWriter(console);
    std::vector<std::string> missing;
    for (const std::string& id : ids_) {
      if (const auto found = points.find(id); found != points.end()) {
        RETURN_IF_ERROR(writer->Add({.point = &found->second}));
      } else {
        missing.push_back(id);
      }
    }
    RETURN_IF_ERROR(writer->Finish());
    if (missing.empty()) return absl::OkStatus();
    return absl::NotFoundError(
        absl::StrCat("'", collection_, "' has no point with the id '",
                     absl::StrJoin(missing, "' or '"), "'"));
  }

 private:
  std::string collection_;
  std::vector<std::string> ids_;
};

}  // namespace

std::unique_ptr<Command> MakeGet() { return std::make_unique<Get>(); }

}  // namespace nigh::cli
