#ifndef NIGH_SERVICE_CLUSTER_FORMAT1_H_
#define NIGH_SERVICE_CLUSTER_FORMAT1_H_

// Cluster format 1 had commands of its own, which a log may still hold. Each is
// translated to a Command with the same effect and the same revision, so that
// servers of either release agree on it.

#include <string>

#include "service/cluster/cluster.pb.h"
#include "service/write/command.h"

namespace nigh::cluster {

bool IsWellFormedFormat1(const Proposal& proposal);

// An IMPORT or a REPACK becomes a begin_rebuild with `rebuild_id`, and the
// caller must finish that at once. An EDIT or an EXPIRE has no points yet.
Command FromFormat1(const Proposal& proposal, const std::string& rebuild_id);

// Adds a part's points to a command that was an EDIT or an EXPIRE.
void AddFormat1Part(const Part& part, Command& command);

}  // namespace nigh::cluster

#endif  // NIGH_SERVICE_CLUSTER_FORMAT1_H_
