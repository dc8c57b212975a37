"""Runs a mixed load at twice a server's capacity, under a memory cap. See scripts/soak."""

import collections
import multiprocessing
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
from scipy.spatial import cKDTree

import nigh
from conftest import Server, method
from nigh.v1 import collection_pb2, query_pb2

HEAVY_CALLS = 8
CAP_MIB = 1536
FLAGS = ["--cache-size", "32MiB", "--call-memory", "128MiB", "--import-memory", "64MiB",
         "--max-heavy-calls", str(HEAVY_CALLS), "--stall-timeout", "5s", "--log-level", "error"]
FLEET = 2000  # For each writer.
POINTS = np.random.default_rng(1).random((1_000_000, 2))


class Load:
    """One kind of client. Each step raises if the server's answer is wrong."""

    def __init__(self, address, number):
        self.number = number
        self.random = np.random.default_rng(number)
        self.client = nigh.Client(address, retries=0, timeout=120)
        self.channel = grpc.insecure_channel(address, [("grpc.http2.bdp_probe", 0),
                                                       ("grpc.enable_http_proxy", 0)])
        self.points = self.client.collection("points")
        self.fleet = self.client.collection("fleet")
        self.written = {}

    def small(self):
        place = self.random.random(2)
        found = self.points.nearest(place, 10)
        assert [int(one.point.id) for one in found] == TREE.query(place, 10)[1].tolist()
        time.sleep(0.005)

    def health(self):
        assert method(self.channel, "Health/Check")(b"", timeout=120) == b"\x08\x01"
        time.sleep(0.05)

    def heavy(self):
        """Sends a query that is slow for the server, and whose answer is quick to check."""
        stops = self.random.random(2) + self.random.random((40, 2)) / 100
        request = query_pb2.MultiPointRangeRequest(
            collection="points", radius=0.1, count_only=True,
            algorithm=query_pb2.RANGE_ALGORITHM_REPEATED,
            stops=[{"location": {"coords": stop}} for stop in stops.tolist()])
        [answer] = method(self.channel, "QueryService/MultiPointRange")(
            request.SerializeToString(), timeout=120)
        near = POINTS[TREE.query_ball_point(stops[0], 0.12)]
        expected = np.isfinite(cKDTree(stops).query(near, distance_upper_bound=0.1)[0]).sum()
        assert query_pb2.MultiPointRangeResponse.FromString(answer).count == expected

    def batch(self):
        places = self.random.random((3000, 2))
        ids = self.points.batch_nearest(places, 5).ids.astype(int)
        assert (ids == TREE.query(places, 5)[1]).all()

    def route(self):
        start = self.random.random(2)
        for stretch in self.points.along([start, start + 0.02]):
            middle = (np.array(stretch.start) + stretch.end) / 2
            assert np.isclose(np.hypot(*(middle - stretch.points[0].location)),
                              TREE.query(middle)[0], rtol=1e-9, atol=0)
        time.sleep(0.05)

    def write(self):
        moves = {f"{self.number}-{i}": tuple(self.random.random(2).tolist())
                 for i in self.random.integers(FLEET, size=20)}
        self.fleet.upsert(nigh.Point(id, place) for id, place in moves.items())
        self.written.update(moves)
        assert {point.id: point.location for point in self.fleet.get(moves)} == moves
        time.sleep(0.01)

    def cancel(self):
        request = query_pb2.AllNearestRequest(collection="points", k=100)
        call = method(self.channel, "QueryService/AllNearest")(request.SerializeToString())
        time.sleep(self.random.uniform(0, 0.3))
        call.cancel()

    def watch(self):
        with self.fleet.watch(self.random.random(2), 5) as watch:
            next(watch)
            time.sleep(self.random.uniform(0, 0.5))

    def stall(self):
        request = collection_pb2.ExportPointsRequest(collection="points")
        call = method(self.channel, "CollectionService/ExportPoints")(request.SerializeToString())
        next(call)
        time.sleep(8)
        try:
            list(call)
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.CANCELLED, error
        else:
            raise AssertionError("a stalled reader was not cut off")


def keep_on(address, kind, number, end):
    load = Load(address, number)
    times, refused = [], 0
    while time.time() < end:
        start = time.perf_counter()
        try:
            getattr(load, kind)()
            times.append(time.perf_counter() - start)
        except (nigh.ResourceExhausted, grpc.RpcError) as error:
            if "overloaded" not in str(error):
                raise
            refused += 1
            time.sleep(0.05)
    return kind, times, refused, load.written


def run_clients(address, kinds, first_number, end):
    global TREE
    TREE = cKDTree(POINTS)
    with ThreadPoolExecutor(len(kinds)) as pool:
        return list(pool.map(lambda i: keep_on(address, kinds[i], first_number + i, end),
                             range(len(kinds))))


def report(results):
    by_kind = collections.defaultdict(lambda: [[], 0])
    for kind, times, refused, _ in results:
        by_kind[kind][0] += times
        by_kind[kind][1] += refused
    for kind, (times, refused) in by_kind.items():
        print(f"{kind:8}{len(times):8} done {refused:8} refused; a step's p99 is "
              f"{1000 * np.percentile(times, 99):.0f} ms")
    assert by_kind["heavy"][1] > 0, "the server was never overloaded"
    assert by_kind["small"][1] == by_kind["health"][1] == 0, "small calls were refused"


def soak(directory, seconds):
    server = Server(Path(directory), FLAGS, runner=["prlimit", f"--data={CAP_MIB << 20}"])
    address = server.address
    rows = "".join(f"{i},{x},{y},{'n' * 40}\n" for i, (x, y) in enumerate(POINTS.tolist()))
    server.nigh("import", "points", "-", "--coords", "x,y", input="id,x,y,note\n" + rows)
    server.nigh("create", "fleet", "--dimensions", "2")

    groups = [["small"] * 2 + ["health"], ["heavy"] * 2 * HEAVY_CALLS,
              ["batch", "route", "cancel", "cancel", "watch"] + ["write"] * 2 + ["stall"] * 4]
    memory = []
    with multiprocessing.get_context("spawn").Pool(len(groups)) as pool:
        end = time.time() + seconds
        running = pool.starmap_async(
            run_clients, [(address, kinds, 100 * i, end) for i, kinds in enumerate(groups)])
        while not running.ready():
            assert time.time() < end + 180, "the clients are stuck"
            memory.append(server.memory("RSS") / 2**20)
            running.wait(1)
        results = sum(running.get(), [])
    report(results)

    fifths = [statistics.median(part) for part in np.array_split(memory, 5)]
    print("resident MiB, the median of each fifth:", *map(round, fifths))
    print(f"resident MiB at the peak: {max(memory):.0f}")
    assert fifths[4] < 1.15 * fifths[1], "memory grew"

    # What was acknowledged must outlive a crash.
    server.kill()
    server.start()
    with nigh.Client(address) as client:
        stored = {point.id: point.location for point in client.collection("fleet").export()}
        assert stored == {id: place for *_, written in results for id, place in written.items()}
        assert client.verify().problem_count == 0
    server.process.terminate()
    assert server.process.wait() == 0
    print(f"No crash and no wrong answer; all {len(stored)} moved points are where they were put.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        soak(directory, float(sys.argv[1]))
