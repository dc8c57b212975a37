"""Measures a fleet of moving vehicles, and writes its tables."""

from measure import json_lines
from pages import duration, fill, machine, table, times

# Each is a work and a system, as fleet_bench names them.
RUNS = [
    "batches/nigh", "batches/redis", "batches/cluster", "stamped-batches/nigh",
    "pipelined-moves/nigh", "pipelined-moves/redis", "unary-moves/nigh", "unary-moves/postgis",
    "pipelined-nearest/nigh", "pipelined-nearest/redis", "pipelined-points/nigh",
    "unary-nearest/nigh", "worn/nigh", "paced/nigh", "recovery/nigh"]
# These are more runs of Nigh's batches, with other flags.
VARIANTS = {
    "few-batches": ["--in-flight", "16"],
    "tenth": ["--vehicles", "100000", "--in-flight", "16"],
    "tenfold": ["--vehicles", "10000000", "--nighd-flags", "--cache-size 6GiB"],
    "small-cache": ["--nighd-flags", "--cache-size 64MiB"]}

GEOADD = {"Redis, pipelined GEOADD": "pipelined-moves/redis"}
BULK_GEOADD = {"Redis, 1,000 in each GEOADD": "batches/redis"}
# Each is a title, Nigh's run, and the runs to compare it with, by their labels.
COMPARISONS = [
    ("Moves, 1,000 in each call", "batches/nigh", BULK_GEOADD | GEOADD),
    ("The same, with only 16 calls in flight", "few-batches", BULK_GEOADD),
    ("Moves with a timestamp and a TTL, 1,000 in each call", "stamped-batches/nigh", BULK_GEOADD),
    ("Moves, one in each call, through Pipeline", "pipelined-moves/nigh", GEOADD),
    ("Moves, one in each unary call, 16 writers", "unary-moves/nigh",
     {"PostGIS": "unary-moves/postgis"}),
    ("Moves, 1,000 in each call, in a cluster of three", "batches/cluster",
     {"A single server": "batches/nigh"}),
    ("10 nearest ids, through Pipeline", "pipelined-nearest/nigh",
     {"Redis, pipelined GEOSEARCH within 300 m": "pipelined-nearest/redis",
      "Unary calls": "unary-nearest/nigh"}),
    ("10 nearest with their properties, through Pipeline", "pipelined-points/nigh",
     {"Ids alone": "pipelined-nearest/nigh"}),
    ("10 nearest ids, after 100 reports from each vehicle", "worn-nearest/nigh",
     {"A fresh import": "fresh-nearest/nigh"})]
COSTS = {"Nigh, batches": "batches/nigh",
         "Nigh, batches with a timestamp and a TTL": "stamped-batches/nigh",
         "Nigh, Pipeline": "pipelined-moves/nigh", "Nigh, unary calls": "unary-moves/nigh",
         "Nigh, 16 batches in flight": "few-batches",
         "Nigh, 16 batches in flight, 100,000 vehicles": "tenth",
         "Nigh, batches, 10M vehicles in a cache of 6 GiB": "tenfold",
         "Nigh, batches, with a cache of 64 MiB": "small-cache",
         **BULK_GEOADD, **GEOADD, "PostGIS": "unary-moves/postgis"}


def measure():
    runs = {name: json_lines("fleet_bench", *flags)[0] for name, flags in VARIANTS.items()}
    for work, system in (name.split("/") for name in RUNS):
        # Queries set off no checkpoint, so a short run is enough.
        seconds = "16" if work.endswith(("nearest", "points", "worn")) else "60"
        for run in json_lines("fleet_bench", "--work", work, "--system", system,
                              "--seconds", seconds):
            runs[run["name"]] = run
    return runs | {"machine": machine()}


def rate_table(runs):
    rows = []
    for title, ours, others in COMPARISONS:
        rate = runs[ours]["rate"]
        heading = [title, f"{rate:,.0f}"]
        for label, name in others.items():
            other = runs[name]["rate"]
            rows.append([*heading, label, f"{other:,.0f}", times(rate / other)])
            heading = ["", ""]
    return table(["Work", "Per second", "Compared with", "Per second", "Ratio"], rows)


def cost_table(runs):
    return table(
        ["Moves", "Per second", "Server CPU per move", "Client CPU per move",
         "Bytes written per move", "Bytes of memory per vehicle"],
        [[label, f"{runs[name]['rate']:,.0f}",
          *(duration(runs[name][cpu]) for cpu in ("server_cpu", "client_cpu")),
          *(f"{runs[name][size]:,.0f}" for size in ("bytes_written", "memory_per_vehicle"))]
         for label, name in COSTS.items()])


def delay_table(runs):
    def row(title, work, describe):
        return [title, describe(runs[f"{work}/nigh"])]

    def percentiles(run):
        return f"p50 {duration(run['p50'])}, p99 {duration(run['p99'])}"

    return table(["Measurement", "Result"], [
        row("Moves per second, when 100,000 are offered", "paced",
            lambda run: f"{run['rate']:,.0f}"),
        row("A move, under that load", "paced", percentiles),
        row("10 nearest, under that load", "paced-nearest", percentiles),
        row("Recovery after a kill at full speed", "recovery",
            lambda run: duration(run["seconds"]))])


def write(runs):
    tables = [make(runs) for make in (rate_table, cost_table, delay_table)]
    fill("performance.md", "fleet", "\n".join([runs["machine"], *tables]))
