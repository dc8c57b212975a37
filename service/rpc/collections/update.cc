// The UpdatePoints RPC. Its rules are in service/write/point_update.cc.

#include <algorithm>
#include <memory>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "base/status_macros.h"
#include "nigh/v1/collection.pb.h"
#include "service/collection/config.h"
#include "service/rpc/collections/writes.h"
#include "service/rpc/command_call.h"
#include "service/rpc/request/filter.h"
#include "service/rpc/request/point.h"
#include "service/rpc/request/time.h"
#include "service/write/point_update.h"

namespace nigh::rpc {
namespace {

// Checks a request's updates, and adds them to a command.
class UpdateReader {
 public:
  UpdateReader(Space space, PointUpdates& out) : space_(space), out_(out) {}

  absl::Status Add(const FieldPath& field, const v1::PointUpdate& given) {
    RETURN_IF_ERROR(CheckId(field / "id", given.id()));
    PointUpdate update = {.id = given.id()};
    if (given.has_location()) {
      RETURN_IF_ERROR(EncodeLocation(field / "location", given.location()));
      update.location = location_;
    }
    RETURN_IF_ERROR(CheckNewerBy(field / "set", given));
    if (given.has_set()) {
      RETURN_IF_ERROR(CheckValues(field / "set", given.set()));
      set_ = SerializeInKeyOrder(given.set());
      update.set = set_;
    }
    for (const std::string& key : given.unset()) {
      if (given.set().fields().contains(key)) {
        return (field / "unset")
            .Invalid("has ", Quote(key), ", which is in set too; keep one");
      }
      update.unset.emplace_back(key);
    }
    std::ranges::sort(update.unset);
    if (!IsEmpty(given.condition())) {
      ASSIGN_OR_RETURN(update.condition,
                       AddCondition(field / "condition", given.condition()));
    }
    update.AppendTo(out_);
    return absl::OkStatus();
  }

 private:
  absl::Status EncodeLocation(const FieldPath& field,
                              const v1::Location& given) {
    ASSIGN_OR_RETURN(const Vector location, ToLocation(field, given, space_));
    location_.clear();
    absl::StrAppend(&location_, AsBytes<double>(space_.ToPosition(location)),
                    space_.is_globe() ? AsBytes<double>(location) : "");
    return absl::OkStatus();
  }

  absl::Status CheckNewerBy(const FieldPath& field,
                            const v1::PointUpdate& given) const {
    const std::string& key = out_.newer_by();
    if (key.empty()) return absl::OkStatus();
    const auto found = given.set().fields().find(key);
    if (found != given.set().fields().end() && found->second.has_number_value())
      return absl::OkStatus();
    return field.Invalid("has no number for ", Quote(key),
                         "; newer_by needs one in every update");
  }

  // Updates often share a condition, which is then stored and compiled once.
  absl::StatusOr<uint32_t> AddCondition(const FieldPath& field,
                                        const v1::Filter& condition) {
    uint32_t& number = condition_numbers_[condition.SerializeAsString()];
    if (number > 0) return number;
    RETURN_IF_ERROR(CheckFilter(field, condition));
    *out_.add_conditions() = condition;
    return number = out_.conditions_size();
  }

  const Space space_;
  PointUpdates& out_;
  std::string location_;
  std::string set_;
  absl::flat_hash_map<std::string, uint32_t> condition_numbers_;
};

struct UpdatePoints {
  using Request = v1::UpdatePointsRequest;

  static absl::StatusOr<Command> ToCommand(const Request& request,
                                           Space space) {
    const FieldPath field = "updates";
    RETURN_IF_ERROR(
        field.CheckCount(request.updates_size(), kMaxUpdates, "updates"));
    ASSIGN_OR_RETURN(const std::optional<absl::Time> expiry, ExpiryOf(request));

    Command command;
    command.set_collection(request.collection());
    PointUpdates& updates = *command.mutable_update();
    *updates.mutable_space() = ConfigOf(space);
    if (expiry) *updates.mutable_expires_at() = ToTimestamp(*expiry);
    updates.set_create(request.create());
    if (!request.newer_by().empty()) updates.set_newer_by(request.newer_by());
    constexpr size_t kUsualItemBytes = 64;
    updates.mutable_items()->reserve(kUsualItemBytes * request.updates_size());
    UpdateReader reader(space, updates);
    for (int i = 0; i < request.updates_size(); ++i)
      RETURN_IF_ERROR(reader.Add(field[i], request.updates(i)));
    return command;
  }

  static v1::UpdatePointsResponse ToResponse(const WriteResult& result) {
    v1::UpdatePointsResponse response;
    response.set_revision(result.revision());
    auto& outcomes = *response.mutable_outcomes();
    outcomes.Add(result.outcomes().begin(), result.outcomes().end());
    outcomes.Resize(static_cast<int>(result.count()),
                    v1::UPDATE_OUTCOME_UPDATED);
    return response;
  }
};

}  // namespace

std::shared_ptr<Call> NewUpdatePoints(Backend& backend) {
  return std::make_shared<CommandCall<UpdatePoints>>(backend);
}

}  // namespace nigh::rpc
