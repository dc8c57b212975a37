#ifndef NIGH_CLIENTS_CPP_SESSION_H_
#define NIGH_CLIENTS_CPP_SESSION_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <random>
#include <string>

#include "absl/strings/str_cat.h"

namespace nigh::client_internal {

// Makes the servers of a cluster behave as one for a client. Each read gets a
// min_revision, so that it sees the client's earlier writes on any server. Each
// write gets a write_id, so that it can be retried on any server. It is
// thread-safe.
class Session {
 public:
  // Returns a copy of `request` with its write_id or min_revision filled in, or
  // nullopt if the request can be sent as it is.
  template <typename Request>
  std::optional<Request> WithSessionFields(const Request& request) const {
    const uint64_t revision = revision_;
    std::optional<Request> copy;
    if constexpr (requires { request.write_id(); }) {
      if (request.write_id().empty())
        copy.emplace(request).set_write_id(NewWriteId());
    } else if constexpr (requires { request.min_revision(); }) {
      if (request.min_revision() < revision)
        copy.emplace(request).set_min_revision(revision);
    } else if constexpr (requires { request.options(); }) {
      if (request.options().min_revision() < revision)
        copy.emplace(request).mutable_options()->set_min_revision(revision);
    }
    return copy;
  }

  static std::string NewWriteId() {
    std::random_device random;
    std::string id;
    for (int i = 0; i < 4; ++i)
      absl::StrAppend(&id, absl::Hex(random(), absl::kZeroPad8));
    return id;
  }

  // Returns the revision that a read must wait for.
  uint64_t revision() const { return revision_; }

  // Makes later reads wait for the response's revision, if it has one.
  template <typename Response>
  void RecordRevision(const Response& response) {
    if constexpr (requires { response.revision(); }) {
      AdvanceTo(response.revision());
    } else if constexpr (requires { response.collection(); }) {
      AdvanceTo(response.collection().revision());
    }
  }

 private:
  void AdvanceTo(uint64_t revision) {
    uint64_t known = revision_;
    while (known < revision &&
           !revision_.compare_exchange_weak(known, revision)) {
    }
  }

  std::atomic<uint64_t> revision_ = 0;
};

}  // namespace nigh::client_internal

#endif  // NIGH_CLIENTS_CPP_SESSION_H_
