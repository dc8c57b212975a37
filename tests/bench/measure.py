"""Runs the benchmarks, and the servers that they need, on loopback."""

import contextlib
import json
import os
import shutil
import signal
import socket
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

BUILD = Path(__file__).resolve().parents[2] / "build/release"
POSTGRES = Path("/usr/lib/postgresql/15/bin")
EARTH_RADIUS_M = 6371008.8

DATASETS = ["cities", "stars", "protein"] + [
    f"{shape}-{space}-{size}" for size in ("1M", "10M")
    for space in ("plane", "globe") for shape in ("uniform", "clustered")]
DISTRIBUTIONS = ["uniform", "Gaussian", "Zipf", "real"]
PAPER_DATASETS = ["uniform", "cities"]
STORE_BENCHMARKS = ["moves", "sorted", "spill", "growth", "point", "cache", "routes"]
POSTGRES_SETTINGS = [
    "listen_addresses=127.0.0.1", "unix_socket_directories=", "shared_buffers=2GB",
    "maintenance_work_mem=1GB", "max_wal_size=8GB", "wal_level=minimal", "max_wal_senders=0",
    "jit=off", "plan_cache_mode=force_generic_plan", "random_page_cost=1.1"]


def google_benchmark(program, *arguments):
    print(program, *arguments, flush=True)
    command = [BUILD / "test-bin" / program, *arguments, "--benchmark_format=json"]
    return json.loads(subprocess.check_output(command))["benchmarks"]


def library():
    """By dataset, work and engine: the median of three runs, shuffled among the others."""
    results = {}
    for dataset in DATASETS:
        for run in google_benchmark("library_bench", dataset, "--benchmark_min_time=0.07",
                                    "--benchmark_repetitions=3",
                                    "--benchmark_enable_random_interleaving=true"):
            if run.get("aggregate_name") == "median":
                work, engine, _ = run["run_name"].split("/")
                results.setdefault(dataset, {}).setdefault(work, {})[engine] = {
                    "seconds": 1 / run["items_per_second"], "missed": run.get("missed")}
    return results


def store():
    return {name: google_benchmark("store_bench", f"--benchmark_filter=/{name}/")[0]
            for name in STORE_BENCHMARKS}


def json_lines(program, *arguments):
    print(program, *arguments, flush=True)
    lines = subprocess.check_output([BUILD / "test-bin" / program, *arguments], text=True)
    print(lines, end="", flush=True)  # A later failure must not lose these.
    return list(map(json.loads, lines.splitlines()))


def disks():
    return [run for name in DISTRIBUTIONS for run in json_lines("disks_bench", name, "5ms")]


def papers():
    return {name: json_lines("papers_bench", name) for name in PAPER_DATASETS}


@contextlib.contextmanager
def serving(command, **options):
    """Runs the command that `command(port)` gives, and yields the port once it answers."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen(command(port), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                          **options) as process:
        try:
            time.sleep(2)
            if process.poll() is not None:
                raise RuntimeError(f"{process.args[0]} did not start")
            yield str(port)
        finally:
            process.send_signal(signal.SIGINT)


def postgres(directory):
    owner = {"cwd": directory}
    if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
        shutil.chown(directory, "nobody")
        owner["user"] = "nobody"
    subprocess.run([POSTGRES / "initdb", "-U", "bench", "-A", "trust", "--no-locale", "data"],
                   check=True, stdout=subprocess.DEVNULL, **owner)
    return serving(lambda port: [POSTGRES / "postgres", "-D", "data", "-p", str(port),
                                 *(f"--{setting}" for setting in POSTGRES_SETTINGS)], **owner)


def scipy_join(points, checksum):
    """The tree is built beforehand, as Nigh's is."""
    tree = cKDTree(points)
    for name, origins in (("SciPy", points), ("SciPy-presorted", points[tree.indices])):
        times = []
        for _ in range(3):
            began = time.perf_counter()
            chords = tree.query(origins, k=11, workers=-1)[0]
            times.append(time.perf_counter() - began)
        if not np.isclose((2 * EARTH_RADIUS_M * np.arcsin(chords / 2)).sum(), checksum, 1e-9):
            raise RuntimeError("SciPy's join differs from Nigh's")
        yield {"name": f"join/{name}", "rate": len(points) / statistics.median(times),
               "p50": statistics.median(times), "p99": max(times)}


def nigh_and_postgis(stack):
    """Returns a scratch directory, Nigh's address and PostGIS's port."""
    ours, theirs = (stack.enter_context(tempfile.TemporaryDirectory()) for _ in range(2))
    nigh = stack.enter_context(serving(lambda port: [
        BUILD / "bin/nighd", "--data-dir", ours, "--listen", f"127.0.0.1:{port}"]))
    return ours, f"127.0.0.1:{nigh}", stack.enter_context(postgres(theirs))


def advice():
    routes = json.loads((Path(os.environ["NIGH_BENCH_DATA"]) / "sg_bus_routes.json").read_text())
    with contextlib.ExitStack() as stack:
        ours, nigh, postgis = nigh_and_postgis(stack)
        polylines = Path(ours) / "polylines"
        polylines.write_text("".join(route["polyline"] + "\n" for route in routes))
        return {run["name"]: run for run in json_lines("advice_bench", nigh, postgis, polylines)}


def servers():
    with contextlib.ExitStack() as stack:
        ours, nigh, postgis = nigh_and_postgis(stack)
        redis = stack.enter_context(serving(lambda port: [
            "redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""], cwd=ours))
        points = Path(ours) / "points"
        results = {run["name"]: run for run in json_lines(
            "server_bench", nigh, postgis, redis, points)}
        vectors = np.fromfile(points).reshape(-1, 3)
    return results | {run["name"]: run
                      for run in scipy_join(vectors, results["join/Nigh"]["checksum"])}
