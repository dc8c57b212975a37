#ifndef NIGH_SERVICE_RPC_LIMITS_H_
#define NIGH_SERVICE_RPC_LIMITS_H_

#include <cstddef>

// The API's limits. docs/api.md lists them.

namespace nigh::rpc {

inline constexpr int kMaxRequestBytes = 32 << 20;
// A query with more stops or vertices is heavy, since one step can be long.
inline constexpr size_t kMaxQuickPlaces = 2048;
// This is the most that a gRPC client accepts by default.
inline constexpr size_t kMaxUnaryAnswerBytes = size_t{4} << 20;
// A stream's message is sent once it is this large. With one more item of the
// largest kind, it is still under 1 MiB.
inline constexpr size_t kFullMessageBytes = size_t{256} << 10;

inline constexpr size_t kMaxNameBytes = 64;
inline constexpr int kMaxPropertiesDepth = 16;
inline constexpr double kMaxCoordinate = 1e15;

inline constexpr size_t kMaxGetIds = 10'000;
inline constexpr size_t kMaxUpdates = 100'000;
inline constexpr size_t kMaxPipelinedCalls = 10'000;
inline constexpr size_t kMaxNearestK = 10'000;
inline constexpr size_t kMaxK = 1'000;
inline constexpr size_t kMaxBatchLocations = 100'000;
inline constexpr size_t kMaxBatchNeighbors = 1'000'000;
inline constexpr size_t kMaxRouteVertices = 100'000;
inline constexpr size_t kMaxStops = 250'000;

inline constexpr size_t kMaxFilterConditions = 256;
inline constexpr int kMaxFilterDepth = 8;
inline constexpr size_t kMaxFilterValues = 10'000;

}  // namespace nigh::rpc

#endif  // NIGH_SERVICE_RPC_LIMITS_H_
