#include "service/cluster/replica_metadata.h"

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status_macros.h"
#include "service/cluster/entry.h"
#include "storage/coding.h"

namespace nigh::cluster {
namespace {

constexpr const char* kIdentityKey = "c";
constexpr const char* kPositionKey = "p";
constexpr absl::string_view kFirstPartKey = "s";
constexpr absl::string_view kEndPartKey = "t";

std::string PartKey(const std::string& staging, uint64_t number) {
  return absl::StrCat(kFirstPartKey, staging, NumberKey(number));
}

absl::Status DamagedMetadata() {
  return absl::DataLossError(
      "the catalog is damaged: its record of the cluster is malformed");
}

template <typename Proto>
absl::StatusOr<std::optional<Proto>> ReadMetadata(const Snapshot& snapshot,
                                                  absl::string_view key) {
  ASSIGN_OR_RETURN(const std::optional<std::string> value,
                   snapshot.metadata->Get(snapshot.tables, key));
  if (!value) return std::nullopt;
  Proto message;
  if (!message.ParseFromString(*value)) return DamagedMetadata();
  return message;
}

void PutMetadata(const std::string& key,
                 const google::protobuf::MessageLite& value,
                 CommandBatch& batch) {
  CommandBatch::MetadataChange& change = *batch.add_metadata();
  change.set_key(key);
  value.SerializeToString(change.mutable_value());
}

void DeleteMetadata(const std::string& key, CommandBatch& batch) {
  batch.add_metadata()->set_key(key);
}

}  // namespace

absl::StatusOr<std::optional<ClusterIdentity>> ReadIdentity(
    const Snapshot& snapshot) {
  ASSIGN_OR_RETURN(std::optional<ClusterIdentity> identity,
                   ReadMetadata<ClusterIdentity>(snapshot, kIdentityKey));
  if (identity)
    RETURN_IF_ERROR(CheckFormat(identity->format(), "the data directory"));
  return identity;
}

absl::StatusOr<Position> ReadPosition(const Snapshot& snapshot) {
  ASSIGN_OR_RETURN(std::optional<Position> position,
                   ReadMetadata<Position>(snapshot, kPositionKey));
  if (!position) return DamagedMetadata();
  return *std::move(position);
}

absl::StatusOr<std::optional<Part>> ReadPart(const Snapshot& snapshot,
                                             const std::string& staging,
                                             uint64_t number) {
  return ReadMetadata<Part>(snapshot, PartKey(staging, number));
}

absl::Status ListParts(
    const Snapshot& snapshot,
    absl::FunctionRef<void(const std::string&, uint64_t)> visit) {
  const auto parse = [&](absl::string_view key, absl::string_view) {
    key.remove_prefix(kFirstPartKey.size());
    if (key.size() != kIdBytes + sizeof(uint64_t)) return DamagedMetadata();
    visit(std::string(key.substr(0, kIdBytes)),
          ParseNumberKey(key.substr(kIdBytes)));
    return absl::OkStatus();
  };
  return snapshot.metadata->Scan(snapshot.tables, parse, kFirstPartKey,
                                 kEndPartKey);
}

void PutIdentity(const ClusterIdentity& identity, CommandBatch& batch) {
  PutMetadata(kIdentityKey, identity, batch);
}

void PutPosition(const Position& position, CommandBatch& batch) {
  PutMetadata(kPositionKey, position, batch);
}

void PutPart(const std::string& staging, uint64_t number, const Part& part,
             CommandBatch& batch) {
  PutMetadata(PartKey(staging, number), part, batch);
}

void DeletePart(const std::string& staging, uint64_t number,
                CommandBatch& batch) {
  DeleteMetadata(PartKey(staging, number), batch);
}

absl::Status DeleteReplicaMetadata(const Snapshot& snapshot,
                                   CommandBatch& batch) {
  DeleteMetadata(kIdentityKey, batch);
  DeleteMetadata(kPositionKey, batch);
  return ListParts(snapshot, [&](const std::string& staging, uint64_t number) {
    DeletePart(staging, number, batch);
  });
}

}  // namespace nigh::cluster
