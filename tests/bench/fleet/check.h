#ifndef NIGH_TESTS_BENCH_FLEET_CHECK_H_
#define NIGH_TESTS_BENCH_FLEET_CHECK_H_

// These compare a system with the generator, and throw if the two differ.

#include <cstdint>
#include <vector>

#include "tests/bench/fleet/system.h"

namespace nigh::bench {

// Checks evenly spaced vehicles, apart from those in doubt.
void CheckPositions(System& system, const Fleet& fleet,
                    std::vector<uint32_t> in_doubt = {});

// Checks some answers to `call` against brute force.
void CheckAnswers(System& system, const Fleet& fleet, Call call);

}  // namespace nigh::bench

#endif  // NIGH_TESTS_BENCH_FLEET_CHECK_H_
