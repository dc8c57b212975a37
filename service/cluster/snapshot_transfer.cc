#include "service/cluster/snapshot_transfer.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "index/tree/well_formed.h"
#include "service/cluster/entry.h"
#include "service/cluster/replica_metadata.h"
#include "service/collection/config.h"
#include "service/rebuild/pack.h"
#include "storage/coding.h"
#include "storage/spill_file.h"

namespace nigh::cluster {
namespace {

constexpr size_t kFullPartBytes = size_t{256} << 10;

absl::Status MalformedSnapshot() {
  return absl::DataLossError("its snapshot is malformed");
}

// Makes a new state of the store from the messages. Nobody sees it until
// Finish.
class SnapshotReceiver {
 public:
  SnapshotReceiver(Store& store, std::stop_token stop)
      : store_(store),
        stop_(std::move(stop)),
        state_{.metadata = store.catalog().NewTable()},
        metadata_(*state_.metadata, /*backlog_bytes=*/0) {}

  absl::Status Add(const CopySnapshotResponse& message) {
    if (message.has_header()) {
      state_.revision = message.header().revision();
      state_.rebuilds = {message.header().rebuilds().begin(),
                         message.header().rebuilds().end()};
    }
    for (const auto& item : message.metadata())
      RETURN_IF_ERROR(metadata_.Add({item.key(), item.value()}));
    if (message.has_collection()) {
      RETURN_IF_ERROR(PackLastCollection());
      about_ = message.collection();
      if (!IsValidConfig(about_.config())) return MalformedSnapshot();
      points_ = std::make_unique<IdSorter>(SpaceOf(about_.config()),
                                           store_.spill_options());
    }
    for (const std::string& row : message.rows()) {
      if (!points_ ||
          !IsWellFormedRow(row, points_->space(), /*has_payload=*/true))
        return MalformedSnapshot();
      RETURN_IF_ERROR(points_->AddRow(row));
    }
    return CheckNotCancelled(stop_);
  }

  absl::Status Finish() {
    RETURN_IF_ERROR(PackLastCollection());
    RETURN_IF_ERROR(metadata_.Finish());
    RETURN_IF_ERROR(ReadPosition(state_).status());
    for (const records::Rebuild& rebuild : state_.rebuilds) {
      if (!IsWellFormed(rebuild) ||
          !state_.collections.Find(rebuild.collection()))
        return MalformedSnapshot();
    }
    return store_.applier().InstallSnapshot(state_);
  }

 private:
  absl::Status PackLastCollection() {
    if (!points_) return absl::OkStatus();
    ASSIGN_OR_RETURN(
        PackedCollection packed,
        PackCollection(Collection::Empty(about_.name(), about_.config(),
                                         store_.catalog(), store_.pages()),
                       /*carried=*/nullptr, *points_, store_.spill_options(),
                       stop_));
    if (packed.imported_count != about_.point_count())
      return MalformedSnapshot();
    packed.collection.revision = about_.revision();
    state_.collections.Put(
        std::make_shared<Collection>(std::move(packed.collection)));
    return absl::OkStatus();
  }

  Store& store_;
  const std::stop_token stop_;
  Snapshot state_;
  TableLoader metadata_;
  v1::Collection about_;
  std::unique_ptr<IdSorter> points_;
};

absl::Status CheckAhead(const CopySnapshotResponse::Header& header,
                        const Position& own, uint64_t own_revision) {
  RETURN_IF_ERROR(CheckFormat(header.format(), "its snapshot"));
  if (header.position().segment() > own.segment() &&
      header.revision() >= own_revision)
    return absl::OkStatus();
  return absl::UnavailableError("it is no further on than this server");
}

}  // namespace

absl::StatusOr<CopySnapshotResponse> SnapshotSender::Next() {
  CopySnapshotResponse message;
  if (stage_ == kHeader) {
    RETURN_IF_ERROR(AddHeader(message));
  } else {
    RETURN_IF_ERROR(stage_ == kMetadata ? AddMetadata(message)
                                        : AddRows(message));
  }
  return message;
}

absl::Status SnapshotSender::AddHeader(CopySnapshotResponse& message) {
  CopySnapshotResponse::Header& header = *message.mutable_header();
  header.set_format(kClusterFormat);
  header.set_revision(snapshot_->revision);
  ASSIGN_OR_RETURN(*header.mutable_position(), ReadPosition(*snapshot_));
  header.mutable_rebuilds()->Add(snapshot_->rebuilds.begin(),
                                 snapshot_->rebuilds.end());
  stage_ = kMetadata;
  return absl::OkStatus();
}

absl::Status SnapshotSender::AddMetadata(CopySnapshotResponse& message) {
  size_t bytes = 0;
  bool is_full = false;
  const auto add = [&](absl::string_view key, absl::string_view value) {
    is_full = bytes >= kFullPartBytes;
    if (is_full) {
      next_key_ = std::string(key);
      return absl::CancelledError();
    }
    CopySnapshotResponse::Metadata& item = *message.add_metadata();
    item.set_key(key.data(), key.size());
    item.set_value(value.data(), value.size());
    bytes += key.size() + value.size();
    return absl::OkStatus();
  };
  absl::Status status =
      snapshot_->metadata->Scan(snapshot_->tables, add, std::string(next_key_));
  if (is_full) return absl::OkStatus();
  stage_ = kRows;
  return status;
}

absl::Status SnapshotSender::AddRows(CopySnapshotResponse& message) {
  if (!scan_) {
    const Collection& collection = *collections_[next_collection_];
    *message.mutable_collection() = Describe(collection);
    scan_ = std::make_unique<Scan>(collection.tree);
  }
  scan_->reader.Refresh();
  const absl::Cleanup release = [this] {
    if (scan_) scan_->reader.Release();
  };
  for (size_t bytes = 0; bytes < kFullPartBytes;) {
    ASSIGN_OR_RETURN(const std::optional<Leaf> leaf, scan_->leaves.Next());
    if (!leaf) {
      scan_.reset();
      ++next_collection_;
      break;
    }
    for (int i = 0; i < leaf->size(); ++i) {
      const Vector position = leaf->points().position(i);
      message.add_rows(
          absl::StrCat(AsBytes<double>(position), leaf->record(i)));
      bytes += message.rows().rbegin()->size();
    }
  }
  return absl::OkStatus();
}

absl::Status CopySnapshot(const Remote& peer, const ClusterIdentity& identity,
                          const Position& own, Store& store,
                          const std::stop_token& stop) {
  // All of it is spooled first, or the peer would wait while we pack.
  ASSIGN_OR_RETURN(const auto spool,
                   SpillFile::Create(store.spill_options().dir));
  CopySnapshotRequest request;
  request.set_secret(identity.secret());
  CopySnapshotResponse message;
  bool is_first = true;
  const auto keep = [&] {
    if (std::exchange(is_first, false))
      RETURN_IF_ERROR(
          CheckAhead(message.header(), own, store.snapshot()->revision));
    return spool->Append(message.SerializeAsString());
  };
  RETURN_IF_ERROR(peer.Stream("/nigh.cluster.PeerService/CopySnapshot", request,
                              message, keep, stop));

  ASSIGN_OR_RETURN(const uint64_t end, spool->Flush());
  SpillFile::Reader reader(*spool, 0, end);
  SnapshotReceiver receiver(store, stop);
  while (true) {
    ASSIGN_OR_RETURN(const auto bytes, reader.Next());
    if (!bytes) return receiver.Finish();
    if (!message.ParseFromArray(bytes->data(), static_cast<int>(bytes->size())))
      return MalformedSnapshot();
    RETURN_IF_ERROR(receiver.Add(message));
  }
}

}  // namespace nigh::cluster
