#ifndef NIGH_SERVICE_COLLECTION_RECORDS_H_
#define NIGH_SERVICE_COLLECTION_RECORDS_H_

// Converts collections and page files to and from their stored records.

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "service/collection/collection.h"
#include "service/collection/records.pb.h"
#include "service/collection/snapshot.h"

namespace nigh {

records::PageFile ToRecord(const FileRecord& file);
records::Collection ToRecord(const Collection& collection,
                             const FileRecord& file);

// Returns a checkpoint that lacks only its collections and its disk sync.
records::Checkpoint NewCheckpoint(const Snapshot& snapshot,
                                  uint64_t log_segment);

// These read no page.
absl::StatusOr<std::shared_ptr<const FileVersion>> OpenFile(
    const records::PageFile& record, PageStore& pages);
absl::StatusOr<Collection> OpenCollection(const records::Collection& record,
                                          Catalog& catalog, PageStore& pages);
absl::StatusOr<Collection> OpenCollection(
    const records::DurableCollection& record, Catalog& catalog,
    PageStore& pages);

}  // namespace nigh

#endif  // NIGH_SERVICE_COLLECTION_RECORDS_H_
