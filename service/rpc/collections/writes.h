#ifndef NIGH_SERVICE_RPC_COLLECTIONS_WRITES_H_
#define NIGH_SERVICE_RPC_COLLECTIONS_WRITES_H_

// The calls of CollectionService that write. None holds a thread while it waits
// for the log or for its client.

#include <memory>

#include "service/rpc/backend.h"
#include "service/rpc/call.h"

namespace nigh::rpc {

std::shared_ptr<Call> NewCreateCollection(Backend& backend);
std::shared_ptr<Call> NewDeleteCollection(Backend& backend);
std::shared_ptr<Call> NewUpsertPoints(Backend& backend);
std::shared_ptr<Call> NewUpdatePoints(Backend& backend);
std::shared_ptr<Call> NewDeletePoints(Backend& backend);
std::shared_ptr<Call> NewImportPoints(Backend& backend);

// Returns the collection that a creation or a repack made. Format 1 remembered
// only the revision, so a repeat of one of its writes gets no more than that.
v1::Collection CollectionIn(const WriteResult& result);

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_COLLECTIONS_WRITES_H_
