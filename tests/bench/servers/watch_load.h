#ifndef NIGH_TESTS_BENCH_SERVERS_WATCH_LOAD_H_
#define NIGH_TESTS_BENCH_SERVERS_WATCH_LOAD_H_

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "nigh/v1/query.pb.h"

namespace nigh::bench {

// Runs paced watches on one connection and one thread, until it is destroyed.
class WatchLoad {
 public:
  // Takes the number of a watch, and its response.
  using Take = std::function<void(size_t, const v1::WatchNearestResponse&)>;

  // Returns once each has had its first response.
  static std::unique_ptr<WatchLoad> Start(
      const std::string& address,
      std::span<const v1::WatchNearestRequest> requests, Take take);

  virtual ~WatchLoad() = default;
};

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_SERVERS_WATCH_LOAD_H_
