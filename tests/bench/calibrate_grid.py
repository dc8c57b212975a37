"""Prints the header that holds RNN-Grid's table from confidence to candidates.

A point p is a reverse k nearest of a target q when q is within p's distance to its own k-th
nearest. For many such pairs this finds p's rank among q's nearest. The rank that a share c of the
pairs stay within is the number of candidates for confidence c. The table takes the worst of four
kinds of data, for targets both among the points and all over their box.
"""

import csv
import sys

import numpy as np
import numpy.typing as npt
from scipy.spatial import cKDTree

Points = npt.NDArray[np.float64]

KS = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1000]
CONFIDENCES = [0.5, 0.8, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999]
SIZE = 21_000
HELD_OUT = 1_000
PAIRS = 200_000  # About as many for each k, kind of data and kind of target.

HEADER = """\
#ifndef NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_TABLE_H_
#define NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_TABLE_H_

// Written by scripts/calibrate-grid.

#include <array>

namespace nigh::candidate_table {{

// clang-format off
inline constexpr std::array kKs = {{
    {ks}}};
inline constexpr std::array kConfidences = {{
    {confidences}}};

// For each k and confidence: that share of a target's reverse k nearest were
// among this many of its nearest points.
inline constexpr std::array<std::array<int, {columns}>, {rows}> kCounts = {{{{
{counts}
}}}};
// clang-format on

}}  // namespace nigh::candidate_table

#endif  // NIGH_INDEX_QUERY_BASELINES_REVERSE_GRID_CANDIDATE_TABLE_H_"""


def datasets(rng: np.random.Generator, cities_path: str) -> list[Points]:
    with open(cities_path, encoding="utf-8", newline="") as file:
        cities = [(float(row["lng"]), float(row["lat"])) for row in csv.DictReader(file)]
    cluster = rng.integers(50, size=SIZE)
    widths = 10 ** rng.uniform(-2.5, -1, (50, 1))
    clustered = rng.random((50, 2))[cluster] + widths[cluster] * rng.normal(size=(SIZE, 2))
    return [rng.random((SIZE, 2)), rng.normal(size=(SIZE, 2)), clustered, np.array(cities)]


def ranks(tree: cKDTree, k: int, targets: Points) -> Points:
    """For each target's reverse k nearest, their places among its nearest."""
    reach = tree.query(tree.data, [k + 1], workers=-1)[0][:, 0]
    reached = cKDTree(targets).query_ball_point(tree.data, reach, workers=-1)
    points = np.repeat(tree.data, [len(found) for found in reached], axis=0)
    paired = targets[np.concatenate(reached).astype(int)]
    distances = np.linalg.norm(points - paired, axis=1) * (1 + 1e-12)
    return np.asarray(tree.query_ball_point(paired, distances, return_length=True, workers=-1))


def counts(rng: np.random.Generator, data: Points, k: int) -> Points:
    """The candidates needed for each confidence."""
    wanted = max(PAIRS // k, 400)
    among, spread = [], []
    for done in range(0, wanted, 25 * HELD_OUT):
        size = min(wanted - done, 25 * HELD_OUT)
        shuffled = rng.permutation(data)
        tree = cKDTree(shuffled[HELD_OUT:])
        among.append(ranks(tree, k, shuffled[:min(size, HELD_OUT)]))
        spread.append(ranks(tree, k, rng.uniform(tree.mins, tree.maxes, (size, 2))))
    return np.maximum(*(np.quantile(np.concatenate(found), CONFIDENCES, method="higher")
                        for found in (among, spread)))


def main() -> None:
    rng = np.random.default_rng(1)
    kinds = datasets(rng, sys.argv[1])
    table = np.array([np.max([counts(rng, data, k) for data in kinds], axis=0) for k in KS])
    table = np.maximum.accumulate(table, axis=0)  # A larger k never needs fewer.
    print(HEADER.format(
        ks=", ".join(map(str, KS)), confidences=", ".join(map(str, CONFIDENCES)),
        rows=len(KS), columns=len(CONFIDENCES),
        counts="\n".join("    {" + ",".join(f"{count:6d}" for count in row) + "},"
                         for row in table.astype(int))))


if __name__ == "__main__":
    main()
