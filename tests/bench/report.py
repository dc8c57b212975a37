"""Measures, and rewrites the marked parts of the docs."""

import argparse
import json
import os
from pathlib import Path

from matplotlib.figure import Figure

import measure
import report_advice
import report_cluster
import report_disks
import report_fleet
import report_papers
from pages import comparison_table, duration, fill, machine, save, table, times

RESULTS = measure.BUILD / "bench-results.json"
PARTS = {"library": measure.library, "servers": measure.servers, "store": measure.store,
         "advice": measure.advice, "disks": measure.disks, "papers": measure.papers,
         "cluster": report_cluster.measure, "fleet": report_fleet.measure}
FILES = ["cities.csv", "stars.csv", "protein_casp.csv", "sg_bus_stops.csv", "sg_bus_routes.json"]


def best_peer(engines):
    return min((run["seconds"], name) for name, run in engines.items() if "Nigh" not in name)


def gain(engines, ours="Nigh"):
    return best_peer(engines)[0] / engines[ours]["seconds"]


def beside_peer(engines):
    seconds, peer = best_peer(engines)
    return [duration(engines["Nigh"]["seconds"]), f"{duration(seconds)} ({peer})"]


def nearest_table(library):
    rows = []
    for k in (1, 10, 100):
        for dataset, works in library.items():
            engines = works[f"nearest-{k}"]
            rows.append([str(k), dataset, *beside_peer(engines), times(gain(engines)),
                         times(gain(engines, "Nigh-AVX2"))])
    return table(["k", "Data", "Nigh", "Fastest peer", "Speedup", "Speedup without AVX-512"], rows)


def other_table(library):
    rows = []
    for work, title in (
            ("join-10", "Self-join, k = 10, per origin"), ("route-1", "Route, k = 1"),
            ("route-5", "Route, k = 5"), ("range", "80 stops"),
            ("reverse-1", "Reverse, k = 1"), ("reverse-10", "Reverse, k = 10")):
        for dataset, works in library.items():
            if work not in works:
                continue
            engines, note = works[work], ""
            if "Nigh-2-cores" in engines:
                ratio = engines["Nigh"]["seconds"] / engines["Nigh-2-cores"]["seconds"]
                note = f"Nigh is {times(ratio)} as fast on two cores"
            elif (missed := engines[best_peer(engines)[1]]["missed"]) is not None:
                note = f"The peer misses {missed:.1%}"
            rows.append([title, dataset, *beside_peer(engines), times(gain(engines)), note])
    return table(["Work", "Data", "Nigh", "Fastest peer", "Speedup", "Note"], rows)


# No peer is measured with batches, so Nigh's batches are compared with none.
SERVER_WORKS = [
    ("10 nearest, 16 calls in flight", "nearest/Nigh",
     {"PostGIS": "nearest/PostGIS", "Redis": "nearest/Redis"}),
    ("An empty call, 16 in flight", "ping/Nigh", {}),
    ("10 nearest, 100,000 locations in each call", "batch/Nigh", {}),
    ("Self-join of 1M points, k = 10", "join/Nigh",
     {"SciPy": "join/SciPy", "SciPy, origins presorted": "join/SciPy-presorted"}),
    ("Import of 1M points", "import/Nigh", {"PostGIS": "import/PostGIS"}),
    ("Moves, 16 writers, one in each call", "move/Nigh", {"PostGIS": "move/PostGIS"}),
    ("Moves, 16 writers, 1,000 in each call", "moves/Nigh", {}),
    ("10 nearest, with no other load", "alone/Nigh", {}),
    ("10 nearest, during a join and 16 writers' moves", "mixed/Nigh", {}),
]


def server_table(runs):
    return (comparison_table(runs, "Items per second", SERVER_WORKS)
            + f"\nRedis needs a radius of {runs['nearest/Redis']['checksum'] / 1000:,.0f} km"
            " to find ten points for every one of its 1,000 queries.\n")


def store_table(runs):
    growth, cache, spill = runs["growth"], runs["cache"], runs["spill"]

    def grows(what):
        small, large = growth[f"{what}_1M"], growth[f"{what}_10M"]
        return f"{duration(small)} and {duration(large)} ({times(large / small)})"

    def worn(run):
        return (f"{times(run['disk'])} the disk space ({times(run['disk_while_busy'])} as the"
                f" writes end), and {times(run['nearest'])} the time for the 10 nearest")

    return table(["Measurement", "Result"], [
        ["Memory for a cached point with a short id", f"{runs['point']['bytes']:.0f} bytes"],
        ["Time to import 1M and 10M points", grows("import")],
        ["Time to start with 1M and 10M points", grows("start")],
        ["Wear after each of 1M points has moved ten times", worn(runs["moves"])],
        ["Wear after 1M points are upserted from south to north", worn(runs["sorted"])],
        [f"Peak memory for an import of {spill['data_mib']:.0f} MiB, with"
         f" `--import-memory {spill['budget_mib']:.0f}MiB`", f"{spill['peak_mib']:.0f} MiB"],
        ["Peak memory for queries and a join on 10M points, with a cache a tenth of their size"
         f" ({cache['cache_mib']:.0f} MiB)", f"{cache['peak_mib']:.0f} MiB"],
        ["Disk reads by frequent queries, just after that join",
         f"{cache['hot_reads']:,.0f} in {cache['hot_visits']:,.0f} page visits"],
        ["Time per stretch, on routes of 1,000, 10,000 and 100,000 vertices",
         ", ".join(duration(runs["routes"][f"us_{n}"] / 1e6) for n in (1000, 10000, 100000))],
    ])


def chart(name, title, groups, series):
    """`series` maps a label to one gain for each of `groups`."""
    figure = Figure(figsize=(8, 1.2 + 0.2 * len(groups) * (len(series) + 0.7)), layout="tight")
    axes, height = figure.subplots(), 0.8 / len(series)
    for i, (label, gains) in enumerate(series.items()):
        places = [group - 0.4 + (i + 0.5) * height for group in range(len(groups))]
        axes.bar_label(axes.barh(places, gains, height, label=label), fmt=" %.1fx", fontsize=8)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(yticks=range(len(groups)), yticklabels=groups, title=title)
    axes.invert_yaxis()
    axes.margins(x=0.2, y=0.02)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower right")
    save(figure, name)


def draw(library):
    chart("nearest.svg", "k nearest: times as fast as the fastest peer", list(library), {
        f"k = {k}": [gain(works[f"nearest-{k}"]) for works in library.values()]
        for k in (1, 10, 100)})
    others = [work for work in sorted(library["cities"]) if not work.startswith("nearest")]
    chart("others.svg", "Other queries: times as fast as the fastest peer", others, {
        dataset: [gain(library[dataset][work]) for work in others]
        for dataset in ("cities", "uniform-plane-1M", "clustered-globe-1M")})


def main():
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--data", type=Path,
                        help=f"a directory with {', '.join(FILES)}; the fleet needs none")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    if arguments.data:
        for name in FILES:
            if not (arguments.data / name).is_file():
                parser.error(f"{arguments.data} has no {name}")
        os.environ["NIGH_BENCH_DATA"] = str(arguments.data.resolve())
    elif arguments.parts != ["fleet"]:
        parser.error("every part but the fleet needs --data")

    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    for part in arguments.parts or PARTS:
        results[part] = PARTS[part]()
        RESULTS.write_text(json.dumps(results))

    if arguments.parts != ["fleet"]:
        fill("performance.md", "machine", machine())
    for mark, part, write in (
            ("nearest", "library", nearest_table), ("others", "library", other_table),
            ("servers", "servers", server_table), ("store", "store", store_table)):
        if part in results:
            fill("performance.md", mark, write(results[part]))
    if "library" in results:
        draw(results["library"])
    if "advice" in results:
        report_advice.write(results["advice"])
    if "disks" in results:
        report_disks.write(results["disks"])
    if "papers" in results:
        report_papers.write(results["papers"])
    if "cluster" in results:
        report_cluster.write(results["cluster"])
    if "fleet" in results:
        report_fleet.write(results["fleet"])


if __name__ == "__main__":
    main()
