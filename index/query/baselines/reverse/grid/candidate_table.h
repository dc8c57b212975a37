#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_TABLE_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_TABLE_H_

// Written by scripts/calibrate-grid.

#include <array>

namespace nigh::candidate_table {

// clang-format off
inline constexpr std::array kKs = {
    1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1000};
inline constexpr std::array kConfidences = {
    0.5, 0.8, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999};

// For each k and confidence: that share of a target's reverse k nearest were
// among this many of its nearest points.
inline constexpr std::array<std::array<int, 8>, 11> kCounts = {{
    {     1,     2,     4,     6,    39,    65,   363,   396},
    {     2,     4,     6,    10,    40,    76,   364,   399},
    {     3,     5,    10,    20,   276,   503,   963,  1660},
    {     5,    11,    22,    84,   748,  1028,  1471,  1785},
    {     9,    26,   280,   980,  3930,  4246,  5386,  5484},
    {    18,    41,   280,   980,  3930,  4246,  5386,  5487},
    {    35,    70,   280,   980,  3930,  4246,  5386,  5487},
    {    70,   157,   280,   980,  3930,  4246,  5386,  5487},
    {   143,   299,   494,   980,  3930,  4246,  5386,  6641},
    {   271,   496,   755,  1250,  3930,  4246,  6714, 10832},
    {   523,  1080,  1609,  2434,  5216,  6593, 10418, 14385},
}};
// clang-format on

}  // namespace nigh::candidate_table

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_TABLE_H_
