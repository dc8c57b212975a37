#ifndef NIGH_CLIENTS_CPP_SESSION_H_
#define NIGH_CLIENTS_CPP_SESSION_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <random>
#include <string>

#include "absl/strings/str_cat.h"

namespace nigh::client_internal {

// What makes the servers of a cluster look like one to a client: its reads wait
// for its own writes, and its writes are safe to repeat. Thread-safe.
class Session {
 public:
  // The request with a min_revision or a write_id, unless it needs neither.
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

  template <typename Response>
  void RecordRevision(const Response& response) {
    if constexpr (requires { response.revision(); }) {
      AdvanceTo(response.revision());
    } else if constexpr (requires { response.collection(); }) {
      AdvanceTo(response.collection().revision());
    }
  }

 private:
  static std::string NewWriteId() {
    std::random_device random;
    std::string id;
    for (int i = 0; i < 4; ++i)
      absl::StrAppend(&id, absl::Hex(random(), absl::kZeroPad8));
    return id;
  }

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
