// nigh update: changes parts of one point.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/enum_names.h"
#include "clients/cli/exit_code.h"
#include "clients/cli/lookup.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/result_writer.h"
#include "clients/cli/properties.h"

namespace nigh::cli {
namespace {

class Update final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb(
        "update", "Change parts of a point, and keep the rest",
        {"taxis SH42 1.302,103.853 --set at=1700 --newer-by at --ttl 30s",
         "taxis SH42 --where free=true --set free=false --set job=J7",
         "taxis SH42 --set free=true --unset job"});
    syntax.Argument("COLLECTION", "The collection to write to", collection_);
    syntax.Argument("ID", "The point's id", id_);
    syntax.Argument("LOCATION", "Where to move it: LAT,LNG, or X,Y,...",
                    location_);
    syntax.Option("--set", "KEY=VALUE",
                  "A property to add or replace; repeat it for more", set_);
    syntax.Option("--unset", "KEY", "A property to remove; repeat it for more",
                  unset_);
    syntax.Option("--where", "TEST",
                  "Exit with code 8 unless the point passes this test, such as "
                  "free=true; repeat it for more",
                  where_);
    syntax.Option("--newer-by", "KEY",
                  "Exit with code 9 unless --set raises this number",
                  newer_by_);
    syntax.Option("--ttl", "DURATION",
                  "Delete the point this long from now, such as 30s", ttl_);
    syntax.Switch("--create", "Add the point at LOCATION if it does not exist",
                  create_);
  }

  absl::Status Run(Client& client, Console& console) override {
    ASSIGN_OR_RETURN(const v1::UpdatePointsRequest request,
                     MakeRequest(client));
    ASSIGN_OR_RETURN(const auto response, client.UpdatePoints(request));
    if (response.outcomes_size() != 1)
      return absl::InternalError("the server gave no outcome");
    const v1::UpdateOutcome outcome = response.outcomes(0);
    absl::Status status = ToStatus(outcome);
    // A program gets every outcome as a record. For people, the error says it.
    if (!status.ok() && console.format() == Format::kTable) return status;
    RETURN_IF_ERROR(PrintRecord(
        console,
        absl::StrCat(
            outcome == v1::UPDATE_OUTCOME_CREATED ? "Created" : "Updated", " '",
            id_, "' in '", collection_, "'."),
        {Field::Text("collection", collection_), Field::Text("id", id_),
         Field::Text("outcome", FormatEnum(outcome)),
         Field::Count("revision", response.revision())}));
    return status;
  }

 private:
  absl::StatusOr<v1::UpdatePointsRequest> MakeRequest(Client& client) const {
    if (create_ && !location_)
      return absl::InvalidArgumentError("--create needs a LOCATION");
    if (!location_ && set_.empty() && unset_.empty() && ttl_.empty()) {
      return absl::InvalidArgumentError(
          "there is nothing to change; give a LOCATION, --set, --unset or "
          "--ttl");
    }
    v1::UpdatePointsRequest request;
    request.set_collection(collection_);
    request.set_create(create_);
    request.set_newer_by(newer_by_);
    if (!ttl_.empty()) {
      ASSIGN_OR_RETURN(*request.mutable_ttl(), ParseDuration(ttl_));
    }
    v1::PointUpdate& update = *request.add_updates();
    update.set_id(id_);
    update.mutable_unset()->Add(unset_.begin(), unset_.end());
    if (!set_.empty()) {
      ASSIGN_OR_RETURN(*update.mutable_set(), ParseProperties(set_));
    }
    if (!where_.empty()) {
      ASSIGN_OR_RETURN(*update.mutable_condition(),
                       ParseFilter("--where", where_));
    }
    if (location_) {
      ASSIGN_OR_RETURN(const v1::Collection collection,
                       LookUpCollection(client, collection_));
      ASSIGN_OR_RETURN(*update.mutable_location(),
                       Notation(collection.config()).ParseLocation(*location_));
    }
    return request;
  }

  absl::Status ToStatus(v1::UpdateOutcome outcome) const {
    const std::string unchanged = absl::StrCat("'", id_, "' is unchanged: ");
    switch (outcome) {
      case v1::UPDATE_OUTCOME_UPDATED:
      case v1::UPDATE_OUTCOME_CREATED:
        return absl::OkStatus();
      case v1::UPDATE_OUTCOME_NOT_FOUND:
        return absl::NotFoundError(absl::StrCat(
            "'", collection_, "' has no point with the id '", id_, "'"));
      case v1::UPDATE_OUTCOME_STALE:
        return ErrorWithExitCode(OwnExitCode::kStale,
                                 absl::StrCat(unchanged, "its '", newer_by_,
                                              "' is the same or greater"));
      case v1::UPDATE_OUTCOME_CONDITION_FAILED:
        return ErrorWithExitCode(
            OwnExitCode::kConditionFailed,
            absl::StrCat(unchanged, "it does not pass --where"));
      case v1::UPDATE_OUTCOME_TOO_LARGE:
        return absl::InvalidArgumentError(
            absl::StrCat(unchanged, "its properties would be too large"));
      default:
        return absl::UnknownError(
            absl::StrCat(unchanged, "the outcome is ", FormatEnum(outcome)));
    }
  }

  std::string collection_;
  std::string id_;
  std::optional<std::string> location_;
  std::vector<std::string> set_;
  std::vector<std::string> unset_;
  std::vector<std::string> where_;
  std::string newer_by_;
  std::string ttl_;
  bool create_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeUpdate() { return std::make_unique<Update>(); }

}  // namespace nigh::cli
