#include "service/rpc/admin.h"

#include "base/status_macros.h"
#include "service/rpc/collections/writes.h"
#include "service/rpc/request/arguments.h"
#include "service/rpc/request/config.h"
#include "service/rpc/request/write_id.h"
#include "service/store/backup.h"
#include "service/store/verify.h"

namespace nigh::rpc {
namespace {

v1::CollectionConfig PackingOf(const v1::RepackRequest& request) {
  v1::CollectionConfig packing;
  packing.set_layout(request.layout());
  packing.set_placement(request.placement());
  packing.set_leaf_capacity(request.leaf_capacity());
  return packing;
}

}  // namespace

absl::Status CheckRequest(const v1::VerifyRequest& request) {
  return request.collection().empty()
             ? absl::OkStatus()
             : CheckName("collection", request.collection());
}

absl::Status CheckRequest(const v1::BackupRequest& request) {
  return CheckName("name", request.name());
}

absl::Status CheckRequest(const v1::RepackRequest& request) {
  RETURN_IF_ERROR(CheckName("collection", request.collection()));
  RETURN_IF_ERROR(ToWriteId(request).status());
  return CheckPacking(PackingOf(request));
}

absl::StatusOr<v1::GetStatusResponse> GetStatus(const v1::GetStatusRequest&,
                                                Backend& backend,
                                                const std::stop_token&) {
  Store& store = backend.store;
  v1::GetStatusResponse status;
  status.set_version(NIGH_VERSION);
  status.set_format_version(kFormatVersion);
  status.set_checkpoint_revision(store.checkpointer().saved_revision());
  status.set_log_bytes(store.committer().log_bytes());
  status.set_write_failure(std::string(store.health().status().message()));
  status.set_cache_bytes(store.pages().cache().used_bytes());
  status.set_cache_capacity_bytes(store.pages().cache().capacity_bytes());
  status.set_catalog_file_bytes(store.catalog().FileBytes());

  const SnapshotPtr snapshot = store.snapshot();
  status.set_revision(snapshot->revision);
  const std::vector<CollectionPtr> collections = snapshot->collections.All();
  status.set_collection_count(collections.size());
  for (const CollectionPtr& collection : collections) {
    status.set_point_count(status.point_count() + collection->tree.size());
  }
  const DiskArray& disks = store.pages().disks();
  for (int i = 0; i < disks.size(); ++i) {
    v1::DiskStatus& disk = *status.add_disks();
    disk.set_directory(disks[i].directory());
    disk.set_file_bytes(disks[i].FileBytes());
    for (const CollectionPtr& collection : collections) {
      disk.set_pages(disk.pages() +
                     collection->tree.pages->pages_per_disk()[i]);
    }
  }
  store.log().AddToStatus(status);
  return status;
}

absl::StatusOr<v1::VerifyResponse> Verify(const v1::VerifyRequest& request,
                                          Backend& backend,
                                          const std::stop_token& stop) {
  const SnapshotPtr snapshot = backend.store.snapshot();
  VerifyResult result;
  if (request.collection().empty()) {
    result = VerifyAll(*snapshot, backend.store.catalog(), stop);
  } else {
    ASSIGN_OR_RETURN(const CollectionPtr collection,
                     snapshot->Find(request.collection()));
    VerifyCollection(*snapshot, *collection, result, stop);
  }
  v1::VerifyResponse response;
  response.set_revision(snapshot->revision);
  response.set_points_checked(result.points);
  response.set_pages_checked(result.pages);
  response.set_problem_count(result.problem_count);
  for (const std::string& problem : result.problems)
    response.add_problems(problem);
  return response;
}

absl::StatusOr<v1::BackupResponse> Backup(const v1::BackupRequest& request,
                                          Backend& backend,
                                          const std::stop_token& stop) {
  if (backend.backup_dir.empty()) {
    return absl::FailedPreconditionError(
        "this server has nowhere to put backups; start it with --backup-dir");
  }
  const std::filesystem::path destination = backend.backup_dir / request.name();
  return backend.backups.Run(stop, [&]() -> absl::StatusOr<v1::BackupResponse> {
    const SnapshotPtr snapshot = backend.store.snapshot();
    RETURN_IF_ERROR(WriteBackup(*snapshot, backend.store.pages().disks().size(),
                                destination, stop));
    v1::BackupResponse response;
    response.set_directory(destination);
    response.set_revision(snapshot->revision);
    return response;
  });
}

absl::StatusOr<v1::RepackResponse> Repack(const v1::RepackRequest& request,
                                          Backend& backend,
                                          const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const std::optional<WriteId> write_id, ToWriteId(request));
  ASSIGN_OR_RETURN(const WriteResult result,
                   backend.store.writes().Repack(request.collection(), write_id,
                                                 PackingOf(request), stop));
  v1::RepackResponse response;
  *response.mutable_collection() = CollectionIn(result);
  return response;
}

}  // namespace nigh::rpc
