#include "service/cluster/format1.h"

#include <algorithm>
#include <string>

#include "index/tree/well_formed.h"
#include "service/collection/config.h"

namespace nigh::cluster {

bool IsWellFormedFormat1(const Proposal& proposal) {
  const v1::CollectionConfig& config = proposal.config();
  if (!IsValidSpace(config)) return false;
  Command command = FromFormat1(proposal, std::string(kIdBytes, 0));
  AddFormat1Part(proposal.part(), command);
  return IsWellFormed(command) &&
         std::ranges::all_of(proposal.part().rows(), [&](const auto& row) {
           return IsWellFormedRow(row, SpaceOf(config), /*has_payload=*/true);
         });
}

Command FromFormat1(const Proposal& proposal, const std::string& rebuild_id) {
  Command command;
  command.set_collection(proposal.collection());
  if (!proposal.write_id().empty()) {
    command.mutable_write_id()->set_id(proposal.write_id());
    command.mutable_write_id()->set_seen_revision(proposal.seen_revision());
  }
  const Space space = SpaceOf(proposal.config());
  const auto begin_rebuild = [&](records::Rebuild::Kind kind,
                                 const v1::CollectionConfig& packing) {
    records::Rebuild& rebuild = *command.mutable_begin_rebuild();
    rebuild.set_id(rebuild_id);
    rebuild.set_collection(proposal.collection());
    rebuild.set_kind(kind);
    *rebuild.mutable_config() = WithPacking(ConfigOf(space), packing);
  };

  switch (proposal.kind()) {
    case Proposal::CREATE:
      *command.mutable_create() = proposal.config();
      break;
    case Proposal::DROP:
      command.set_drop(true);
      break;
    case Proposal::EDIT:
      *command.mutable_write() = NewPointChanges(space);
      break;
    case Proposal::EXPIRE:
      command.mutable_expire()->set_cutoff(proposal.cutoff());
      *command.mutable_expire()->mutable_ids() = NewPointChanges(space);
      break;
    case Proposal::REPACK:
      begin_rebuild(records::Rebuild::REPACK, proposal.config());
      break;
    case Proposal::IMPORT:
      begin_rebuild(proposal.replace() ? records::Rebuild::REPLACE
                                       : records::Rebuild::IMPORT,
                    {});
      break;
    default:
      break;
  }
  return command;
}

void AddFormat1Part(const Part& part, Command& command) {
  if (command.has_write()) {
    for (const std::string& row : part.rows())
      AddUpsert(row, *command.mutable_write());
  } else if (!command.has_expire()) {
    return;
  }
  PointChanges& changes = command.has_write()
                              ? *command.mutable_write()
                              : *command.mutable_expire()->mutable_ids();
  for (const std::string& id : part.deletions()) AddDeletion(id, changes);
}

}  // namespace nigh::cluster
