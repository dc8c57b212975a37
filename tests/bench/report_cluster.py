"""Measures a cluster, and writes its table."""

import contextlib
import signal
import statistics
import tempfile
import time
from pathlib import Path

import nigh
from cluster import Cluster, Etcd, Network
from measure import BUILD, json_lines, serving
from pages import duration, fill, table

FAULTS = ["killed", "frozen", "cut off"]


def pause_on_losing_the_leader(cluster, fault):
    """Until each server has acknowledged a write that was sent after the fault."""
    points = [nigh.Client(server.address, retries=0).collection("c") for server in cluster.servers]
    leader = cluster.etcd.leader()
    if fault == "killed":
        leader.kill()
    elif fault == "frozen":
        leader.process.send_signal(signal.SIGSTOP)
    else:
        cluster.network.cut = {leader.peer_address}
    began = time.monotonic()
    for one in points:
        one.upsert([nigh.Point("a", (0, 0))])
    pause = time.monotonic() - began
    cluster.network.cut = set()
    leader.kill()
    leader.start()
    time.sleep(4)
    return pause


@contextlib.contextmanager
def three_servers(network=None):
    with tempfile.TemporaryDirectory() as name:
        etcd = Etcd(Path(name) / "etcd", network=network)
        with contextlib.closing(Cluster(Path(name), etcd, network=network)) as cluster:
            for _ in range(3):
                cluster.add()
            yield cluster


def measure():
    with three_servers() as cluster, tempfile.TemporaryDirectory() as own, serving(lambda port: [
            BUILD / "bin/nighd", "--data-dir", own, "--listen", f"127.0.0.1:{port}"]) as port:
        runs = {run["name"]: run for run in json_lines(
            "cluster_bench", f"127.0.0.1:{port}", *(one.address for one in cluster.servers))}
    with three_servers(Network()) as cluster:
        cluster.client().create("c")
        time.sleep(1)
        return runs | {fault: [pause_on_losing_the_leader(cluster, fault) for _ in range(5)]
                       for fault in FAULTS}


def write(runs):
    def rate(name):
        return f"{runs[name]['rate']:,.0f} per second; {percentiles(name)}"

    def percentiles(name):
        return f"p50 {duration(runs[name]['p50'])}, p99 {duration(runs[name]['p99'])}"

    def pause(times):
        return f"median {duration(statistics.median(times))}, longest {duration(max(times))}"

    works = {"nearest": "10 nearest, on one server",
             "moves": "Moves, 16 writers, one in each call",
             "batches": "Moves, 16 writers, 1,000 in each call"}
    fill("cluster.md", "cluster", table(["Work", "Cluster", "Single server"], [
        *([title, rate(f"{work}/cluster"), rate(f"{work}/single")]
          for work, title in works.items()),
        ["Import of 1M points", *(duration(runs[f"import/{of}"]["p50"])
                                  for of in ("cluster", "single"))],
        ["Lag with one writer", percentiles("lag/idle"), ""],
        ["Lag with 16 more writers", percentiles("lag/loaded"), ""],
        *([f"Pause when etcd's leader is {fault}", pause(runs[fault]), ""] for fault in FAULTS)]))
