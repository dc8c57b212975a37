#ifndef NIGH_SERVICE_RPC_GRANT_H_
#define NIGH_SERVICE_RPC_GRANT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace google::protobuf {
class Message;
}  // namespace google::protobuf

namespace nigh::rpc {

// Each role may do all that the earlier ones may. kAnyone needs no token.
enum class Role : int8_t { kAnyone = -1, kRead, kPoints, kWrite, kAdmin };

std::optional<Role> ParseRole(absl::string_view name);

// What one token allows. The default allows everything. Each check returns
// PERMISSION_DENIED, and says why.
struct Grant {
  static const Grant& Everything();

  // `action` completes the sentence "... needs ROLE".
  absl::Status CheckRole(Role needed,
                         absl::string_view action = "this call") const;

  // Checks every collection that the request names. It finds them in the fields
  // that are called `collection` or end in `_collection`, so a new RPC is
  // covered without a word here.
  absl::Status CheckCollections(const google::protobuf::Message& request) const;
  absl::Status CheckWholeStore() const;

  bool Allows(absl::string_view collection) const;
  // Returns whether it plainly allows all that `other` does.
  bool Covers(const Grant& other) const;

  std::string name;  // This is for the log.
  Role role = Role::kAdmin;
  // In these, '*' stands for any text. If there are none, all collections
  // match.
  std::vector<std::string> patterns;
};

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_GRANT_H_
