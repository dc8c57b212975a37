#include "service/rpc/grant.h"

#include <fnmatch.h>

#include <algorithm>
#include <array>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "base/status_macros.h"
#include "google/protobuf/descriptor.h"
#include "google/protobuf/message.h"
#include "service/rpc/request/arguments.h"

namespace nigh::rpc {
namespace {

constexpr std::array<absl::string_view, 4> kRoleNames = {"read", "points",
                                                         "write", "admin"};

absl::string_view NameOf(Role role) {
  return kRoleNames[static_cast<size_t>(role)];
}

absl::Status BeyondPatterns(const Grant& grant, absl::string_view action) {
  return absl::PermissionDeniedError(
      absl::StrCat("the token is limited to the collections ",
                   absl::StrJoin(grant.patterns, ", "), ", but ", action));
}

}  // namespace

std::optional<Role> ParseRole(absl::string_view name) {
  const auto* found = std::ranges::find(kRoleNames, name);
  if (found == kRoleNames.end()) return std::nullopt;
  return static_cast<Role>(found - kRoleNames.begin());
}

const Grant& Grant::Everything() {
  static const auto* const kEverything = new Grant;
  return *kEverything;
}

absl::Status Grant::CheckRole(Role needed, absl::string_view action) const {
  if (role >= needed) return absl::OkStatus();
  return absl::PermissionDeniedError(
      absl::StrCat("the token's role is ", NameOf(role), ", but ", action,
                   " needs ", NameOf(needed)));
}

absl::Status Grant::CheckCollections(
    const google::protobuf::Message& request) const {
  if (patterns.empty()) return absl::OkStatus();
  using Field = google::protobuf::FieldDescriptor;
  const google::protobuf::Reflection& reflection = *request.GetReflection();
  std::vector<const Field*> fields;
  reflection.ListFields(request, &fields);
  for (const Field* field : fields) {
    if (field->is_repeated()) continue;
    if (field->type() == Field::TYPE_MESSAGE) {
      RETURN_IF_ERROR(CheckCollections(reflection.GetMessage(request, field)));
    } else if (field->type() == Field::TYPE_STRING &&
               (field->name() == "collection" ||
                absl::EndsWith(field->name(), "_collection"))) {
      const std::string collection = reflection.GetString(request, field);
      RETURN_IF_ERROR(CheckName(field->name().c_str(), collection));
      if (!Allows(collection)) {
        return BeyondPatterns(
            *this, absl::StrCat(field->name(), " is \"", collection, "\""));
      }
    }
  }
  return absl::OkStatus();
}

absl::Status Grant::CheckWholeStore() const {
  return patterns.empty()
             ? absl::OkStatus()
             : BeyondPatterns(*this, "this call concerns the whole store");
}

bool Grant::Allows(absl::string_view collection) const {
  const std::string text(collection);
  return patterns.empty() ||
         std::ranges::any_of(patterns, [&](const std::string& pattern) {
           return fnmatch(pattern.c_str(), text.c_str(), 0) == 0;
         });
}

bool Grant::Covers(const Grant& other) const {
  const auto is_kept = [this](const std::string& pattern) {
    return absl::c_linear_search(patterns, pattern);
  };
  return role >= other.role &&
         (patterns.empty() || (!other.patterns.empty() &&
                               std::ranges::all_of(other.patterns, is_kept)));
}

}  // namespace nigh::rpc
