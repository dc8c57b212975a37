#include "service/cluster/peers.h"

#include <vector>

#include "absl/time/clock.h"
#include "google/protobuf/util/message_differencer.h"

namespace nigh::cluster {

void Peers::Update(const PollResult& poll) {
  using google::protobuf::util::MessageDifferencer;
  const absl::Time now = absl::Now();
  const MutexLock lock(mutex_);
  absl::erase_if(by_name_, [&](const auto& named) {
    return !poll.reports.contains(named.first);
  });
  for (const auto& [name, report] : poll.reports) {
    Peer& peer =
        by_name_.try_emplace(name, Peer{name, report, now}).first->second;
    if (!MessageDifferencer::Equals(peer.report, report)) peer.heard = now;
    if (!MessageDifferencer::Equals(peer.report.position(), report.position()))
      peer.moved = now;
    peer.report = report;
  }
}

std::vector<Peer> Peers::All() const {
  const MutexLock lock(mutex_);
  std::vector<Peer> all;
  all.reserve(by_name_.size());
  for (const auto& [name, peer] : by_name_) all.push_back(peer);
  return all;
}

}  // namespace nigh::cluster
