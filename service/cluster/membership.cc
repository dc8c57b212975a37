#include "service/cluster/membership.h"

#include <openssl/crypto.h>

#include <optional>
#include <string>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "base/cancellation.h"
#include "base/status_macros.h"
#include "base/wakeup.h"
#include "service/cluster/entry_store.h"
#include "service/cluster/replica_metadata.h"
#include "service/log.h"
#include "storage/coding.h"

namespace nigh::cluster {
namespace {

absl::StatusOr<ClusterIdentity> CreateClusterWithRetries(
    Etcd& etcd, const ClusterIdentity& identity, const std::stop_token& stop) {
  for (int tries = 1;; ++tries) {
    absl::StatusOr<ClusterIdentity> existing =
        EntryStore::CreateClusterIfAbsent(etcd, identity);
    if (!absl::IsUnavailable(existing.status())) return existing;
    if (tries % 50 == 5) {
      Log(LogLevel::kWarning, "waiting for etcd",
          {{"cause", existing.status().message()}});
    }
    if (!SleepUnlessStopped(absl::Milliseconds(200), stop))
      return CheckNotCancelled(stop);
  }
}

}  // namespace

absl::StatusOr<ClusterIdentity> Bootstrap(Store& store, Etcd& etcd,
                                          const std::string& name,
                                          const std::stop_token& stop) {
  ASSIGN_OR_RETURN(const std::optional<ClusterIdentity> stored,
                   ReadIdentity(*store.snapshot()));
  if (stored) {
    if (stored->name() == name) return *stored;
    return absl::FailedPreconditionError(absl::StrCat(
        "this data directory belongs to another cluster: \"", stored->name(),
        "\", not \"", name, "\"; give that --cluster, or an empty directory"));
  }

  const uint64_t revision = store.snapshot()->revision;
  ClusterIdentity own;
  own.set_format(kClusterFormat);
  own.set_name(name);
  own.set_id(LoadValue<uint64_t>(RandomId().data()));
  own.set_secret(RandomId());
  own.set_founder(ServerName(store));
  own.set_founding_revision(revision);
  ASSIGN_OR_RETURN(ClusterIdentity identity,
                   CreateClusterWithRetries(etcd, own, stop));

  // This store may have founded the cluster at an earlier start, and stopped
  // just here.
  const bool is_founder = identity.founder() == own.founder();
  if (revision > 0 &&
      (!is_founder || identity.founding_revision() != revision)) {
    return absl::FailedPreconditionError(absl::StrCat(
        "this data directory has data of its own, and the cluster \"", name,
        "\" exists; join it with an empty directory, or found another with "
        "--cluster"));
  }
  CommandBatch batch;
  PutIdentity(identity, batch);
  PutPosition(EntryStore::FirstPosition(/*has_founding_data=*/revision > 0),
              batch);
  RETURN_IF_ERROR(store.applier().Apply(batch).status());
  Log(LogLevel::kInfo, is_founder ? "founded a cluster" : "joined a cluster",
      {{"cluster", name}});
  return identity;
}

absl::Status CheckNotMember(const Store& store) {
  ASSIGN_OR_RETURN(const auto identity, ReadIdentity(*store.snapshot()));
  if (!identity) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "this data directory belongs to a cluster; give its --etcd, or "
      "--leave-cluster to make it a single server's for good");
}

absl::Status LeaveCluster(Store& store) {
  CommandBatch batch;
  RETURN_IF_ERROR(DeleteReplicaMetadata(*store.snapshot(), batch));
  return store.applier().Apply(batch).status();
}

absl::Status CheckPeerSecret(const Snapshot& snapshot,
                             absl::string_view secret) {
  ASSIGN_OR_RETURN(const auto identity, ReadIdentity(snapshot));
  if (identity && secret.size() == identity->secret().size() &&
      CRYPTO_memcmp(secret.data(), identity->secret().data(), secret.size()) ==
          0)
    return absl::OkStatus();
  return absl::PermissionDeniedError(
      "this call is for the servers of this cluster alone");
}

std::string ServerName(Store& store) {
  return absl::BytesToHexString(AsBytes<uint64_t>(store.catalog().store_id()));
}

}  // namespace nigh::cluster
