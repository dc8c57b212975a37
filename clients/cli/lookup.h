#ifndef NIGH_CLIENTS_CLI_LOOKUP_H_
#define NIGH_CLIENTS_CLI_LOOKUP_H_

// Helpers that fetch a collection's description, or points by id, for commands
// that need them to parse their input or to complete their output.

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "nigh/client.h"
#include "nigh/v1/collection.pb.h"
#include "nigh/v1/types.pb.h"

namespace nigh::cli {

using PointsById = absl::flat_hash_map<std::string, v1::Point>;

absl::StatusOr<v1::Collection> LookUpCollection(Client& client,
                                                const std::string& name,
                                                uint64_t min_revision = 0);

// Returns the points with these ids, leaving out any that do not exist. It
// makes as many calls as the API's limits require.
absl::StatusOr<PointsById> LookUpPoints(Client& client,
                                        const std::string& collection,
                                        const std::vector<std::string>& ids);

// Returns the point with this id, or a point with only the id if it is missing.
v1::Point PointOrId(const PointsById& points, const std::string& id);

}  // namespace nigh::cli

#endif  // NIGH_CLIENTS_CLI_LOOKUP_H_
