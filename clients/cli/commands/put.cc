// nigh put: writes one point.

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "clients/cli/commands/commands.h"
#include "clients/cli/lookup.h"
#include "clients/cli/notation.h"
#include "clients/cli/output/result_writer.h"
#include "clients/cli/properties.h"

namespace nigh::cli {
namespace {

class Put final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Verb("put", "Add a point, or replace the one with its id",
                {"taxis SH42 1.301,103.852 --set free=true --ttl 30s",
                 "events fair 1.28,103.86 --from 2027-03-14T09:00+08:00"});
    syntax.Argument("COLLECTION", "The collection to write to", collection_);
    syntax.Argument("ID", "The point's id", id_);
    syntax.Argument("LOCATION", "LAT,LNG, or X,Y,... if Cartesian", location_);
    syntax.Option("--set", "KEY=VALUE", "A property; repeat it for more",
                  properties_);
    syntax.Option("--from", "TIME", "When the point becomes active", from_);
    syntax.Option("--until", "TIME", "When the point is last active", until_);
    syntax.Option("--ttl", "DURATION",
                  "Delete the point after this long, such as 30s", ttl_);
  }

  absl::Status Run(Client& client, Console& console) override {
    ASSIGN_OR_RETURN(const v1::Collection collection,
                     LookUpCollection(client, collection_));
    v1::UpsertPointsRequest request;
    request.set_collection(collection_);
    v1::Point& point = *request.add_points();
    point.set_id(id_);
    ASSIGN_OR_RETURN(*point.mutable_location(),
                     Notation(collection.config()).ParseLocation(location_));
    if (!properties_.empty()) {
      ASSIGN_OR_RETURN(*point.mutable_properties(),
                       ParseProperties(properties_));
    }
    if (!from_.empty()) {
      ASSIGN_OR_RETURN(*point.mutable_active_from(), ParseTime(from_));
    }
    if (!until_.empty()) {
      ASSIGN_OR_RETURN(*point.mutable_active_until(), ParseTime(until_));
    }
    if (!ttl_.empty()) {
      ASSIGN_OR_RETURN(*request.mutable_ttl(), ParseDuration(ttl_));
    }
    ASSIGN_OR_RETURN(const auto response, client.UpsertPoints(request));
    return PrintRecord(
        console, absl::StrCat("Put '", id_, "' into '", collection_, "'."),
        {Field::Text("collection", collection_), Field::Text("id", id_),
         Field::Count("revision", response.revision())});
  }

 private:
  std::string collection_;
  std::string id_;
  std::string location_;
  std::vector<std::string> properties_;
  std::string from_;
  std::string until_;
  std::string ttl_;
};

}  // namespace

std::unique_ptr<Command> MakePut() { return std::make_unique<Put>(); }

}  // namespace nigh::cli
