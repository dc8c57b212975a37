// nigh delete: removes points by id.

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/output/result_writer.h"
#include "clients/files/numbers.h"

namespace nigh::cli {
namespace {

class Delete final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("delete", "Delete points by their ids", {"taxis SH42 SH43"});
    syntax.Argument("COLLECTION", "The collection to delete from", collection_);
    syntax.Argument("ID", "The points' ids; unknown ones are ignored", ids_);
    syntax.Require("ID");
  }

  absl::Status Run(Client& client, Console& console) override {
    v1::DeletePointsRequest request;
    request.set_collection(collection_);
    request.mutable_ids()->Add(ids_.begin(), ids_.end());
    ASSIGN_OR_RETURN(const auto response, client.DeletePoints(request));
    return PrintRecord(
        console,
        absl::StrCat("Deleted ",
                     files::FormatCount(response.deleted_count(), "point"),
                     " from '", collection_, "'."),
        {Field::Text("collection", collection_),
         Field::Count("deleted", response.deleted_count()),
         Field::Count("revision", response.revision())});
  }

 private:
  std::string collection_;
  std::vector<std::string> ids_;
};

}  // namespace

std::unique_ptr<Command> MakeDelete() { return std::make_unique<Delete>(); }

}  // namespace nigh::cli
