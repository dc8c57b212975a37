#include "service/cluster/rebuild_claims.h"

#include <algorithm>
#include <cstdint>
#include <string>

#include "absl/time/clock.h"

namespace nigh::cluster {

void RebuildClaims::Claim(const std::string& id, uint64_t parts) {
  const MutexLock lock(mutex_);
  own_[id] = parts;
}

uint64_t RebuildClaims::PartsOf(const std::string& id) const {
  const MutexLock lock(mutex_);
  const auto found = own_.find(id);
  return found == own_.end() ? 0 : found->second;
}

void RebuildClaims::Release(const std::string& id) {
  const MutexLock lock(mutex_);
  own_.erase(id);
  last_claimed_[id] = absl::InfinitePast();
}

void RebuildClaims::AddTo(ServerReport& report) const {
  const MutexLock lock(mutex_);
  for (const auto& [id, parts] : own_) report.add_claimed_rebuilds(id);
}

void RebuildClaims::Update(const Snapshot& snapshot) {
  const std::vector<Peer> peers = peers_.All();
  const MutexLock lock(mutex_);
  last_update_ = absl::Now();
  for (const records::Rebuild& rebuild : snapshot.rebuilds)
    last_claimed_.try_emplace(rebuild.id(), last_update_);
  for (const Peer& peer : peers) {
    if (!IsAliveAndOther(peer)) continue;
    for (const std::string& id : peer.report.claimed_rebuilds())
      last_claimed_[id] = last_update_;
  }
  absl::erase_if(last_claimed_, [&](const auto& claim) {
    return !snapshot.IsRebuildPending(claim.first);
  });
}

// Time counts only up to the last poll, since nothing is known after that.
bool RebuildClaims::IsAbandoned(const std::string& id) const {
  const MutexLock lock(mutex_);
  const auto claimed = last_claimed_.find(id);
  return !own_.contains(id) && claimed != last_claimed_.end() &&
         last_update_ - claimed->second > options_.failure_timeout();
}

bool RebuildClaims::IsBeingPackedElsewhere(const std::string& id) const {
  return std::ranges::any_of(peers_.All(), [&](const Peer& peer) {
    return IsAliveAndOther(peer) && !peer.report.is_copying() &&
           peer.report.settled_rebuild() != id;
  });
}

bool RebuildClaims::IsAliveAndOther(const Peer& peer) const {
  return peer.name != name_ &&
         absl::Now() - peer.heard < options_.failure_timeout();
}

}  // namespace nigh::cluster
