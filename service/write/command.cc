#include "service/write/command.h"

#include <openssl/sha.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <string>
#include <utility>

#include "service/collection/config.h"
#include "service/write/point_update.h"

namespace nigh {

std::string RandomId() {
  std::string id(kIdBytes, 0);
  // OpenSSL's generator would keep state for each thread that calls it. The
  // kernel's fails only on a system that has no source of randomness.
  if (getentropy(id.data(), id.size()) != 0) std::abort();
  return id;
}

std::string HashWriteId(absl::string_view write_id) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest;
  SHA256(reinterpret_cast<const unsigned char*>(write_id.data()),
         write_id.size(), digest.data());
  return {digest.begin(), digest.begin() + kIdBytes};
}

Command CreateCommand(const std::string& collection,
                      const v1::CollectionConfig& config) {
  Command command;
  command.set_collection(collection);
  *command.mutable_create() = config;
  return command;
}

Command DropCommand(const std::string& collection) {
  Command command;
  command.set_collection(collection);
  command.set_drop(true);
  return command;
}

Command WriteCommand(const std::string& collection, PointChanges changes) {
  Command command;
  command.set_collection(collection);
  *command.mutable_write() = std::move(changes);
  return command;
}

void AppendIds(const Command& command, std::vector<absl::string_view>& ids) {
  AppendIds(command.has_expire() ? command.expire().ids() : command.write(),
            ids);
  ForEachItem(command.update().items(), [&](absl::string_view item) {
    ids.push_back(PointUpdate::IdOf(item));
  });
}

size_t WeightOf(const Command& command) {
  if (command.has_update()) {
    size_t weight = 1;
    ForEachItem(command.update().items(), [&](absl::string_view) { ++weight; });
    return weight;
  }
  return 1 + CountChanges(command.has_expire() ? command.expire().ids()
                                               : command.write());
}

bool IsWellFormed(const records::Rebuild& rebuild) {
  const v1::CollectionConfig& config = rebuild.config();
  return rebuild.id().size() == kIdBytes &&
         records::Rebuild::Kind_IsValid(rebuild.kind()) &&
         IsValidSpace(config) &&
         (config.leaf_capacity() == 0 ||
          IsValidLeafCapacity(config.leaf_capacity()));
}

bool IsWellFormed(const Command& command) {
  if (command.has_write_id() && command.write_id().id().size() != kIdBytes)
    return false;
  switch (command.change_case()) {
    case Command::kCreate:
      return IsValidConfig(command.create());
    case Command::kWrite:
      return IsWellFormed(command.write());
    case Command::kUpdate:
      return IsWellFormed(command.update());
    case Command::kExpire:
      return IsWellFormed(command.expire().ids()) &&
             command.expire().ids().upserts().empty();
    case Command::kBeginRebuild:
      return IsWellFormed(command.begin_rebuild()) &&
             command.begin_rebuild().collection() == command.collection();
    case Command::kDrop:
    case Command::kFinishRebuild:
    case Command::kCancelRebuild:
      return true;
    case Command::CHANGE_NOT_SET:
      break;
  }
  return false;
}

}  // namespace nigh
