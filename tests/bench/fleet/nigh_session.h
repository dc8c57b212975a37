#ifndef NIGH_TESTS_BENCH_FLEET_NIGH_SESSION_H_
#define NIGH_TESTS_BENCH_FLEET_NIGH_SESSION_H_

#include <atomic>
#include <memory>
#include <string>

#include "tests/bench/fleet/system.h"

namespace nigh::bench {

inline constexpr const char* kFleetCollection = "fleet";

// The session raises `revision` to that of each write that is acknowledged.
std::unique_ptr<Session> NewNighSession(const std::string& address, Call call,
                                        size_t batch,
                                        std::atomic<uint64_t>& revision);

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_FLEET_NIGH_SESSION_H_
