"""Tests a server's limits, deadlines, stall timeout and behaviour under overload."""

import queue

import grpc
import numpy as np
import pytest

import nigh
from conftest import eventually, method
from nigh.v1 import collection_pb2, query_pb2, types_pb2

CODE = grpc.StatusCode
HEAVY_TASKS = 'nigh_pool_tasks{pool="heavy"}'
SIZE = 20_000


class Bench:
    def __init__(self, server):
        self.server = server
        self.client = nigh.Client(server.address, retries=0)
        # With a fixed flow-control window, a client that stops reading stalls the server.
        self.channel = grpc.insecure_channel(server.address, [("grpc.http2.bdp_probe", 0),
                                                              ("grpc.enable_http_proxy", 0)])
        self.line = self.client.create("line", dimensions=2)
        self.line.upsert([nigh.Point("a", (0, 0))])

    def call(self, name, request, **options):
        return method(self.channel, name)(request.SerializeToString(), **options)

    def fill(self, note_bytes=0):
        places = np.random.default_rng(1).random((SIZE, 2))
        rows = (f"{i},{x},{y},{'n' * note_bytes}\n" for i, (x, y) in enumerate(places.tolist()))
        self.server.nigh("import", "line", "-", "--coords", "x,y", "--replace",
                         input="id,x,y,note\n" + "".join(rows))

    def endless(self, **options):
        """Starts a query whose first message would take minutes."""
        stops = [query_pb2.Stop(location=types_pb2.Location(coords=[0, i * 1e-9]))
                 for i in range(200)]
        return self.call("QueryService/MultiPointRange", query_pb2.MultiPointRangeRequest(
            collection="line", stops=stops, radius=9, count_only=True,
            algorithm=query_pb2.RANGE_ALGORITHM_REPEATED,
            options=types_pb2.QueryOptions(cold=True)), **options)

    def is_idle(self):
        metrics = self.server.metrics()
        return not any(value for name, value in metrics.items() if name.startswith(
            ("nigh_pool_tasks", "nigh_calls_in_flight", "nigh_call_memory_bytes")))


@pytest.fixture
def bench(start_server):
    return lambda *flags: Bench(start_server("--metrics-listen", "127.0.0.1:0", *flags))


def failure(stream):
    with pytest.raises(grpc.RpcError) as caught:
        list(stream)
    return caught.value


def test_overload_refuses_heavy_calls_serves_small_ones_and_recovers(bench):
    bench = bench("--max-heavy-calls", "2", "--disk-latency", "20ms")
    bench.fill()
    bench.line.nearest((0.5, 0.5))
    running = [bench.endless(), bench.endless()]
    eventually(lambda: bench.server.metrics()[HEAVY_TASKS] == 2)
    refusal = failure(bench.endless())
    assert refusal.code() == CODE.RESOURCE_EXHAUSTED and "--max-heavy-calls" in refusal.details()
    assert "grpc-retry-pushback-ms" in dict(refusal.trailing_metadata())
    assert bench.line.nearest((0.5, 0.5))
    assert method(bench.channel, "Health/Check")(b"") == b"\x08\x01"

    for call in running:
        call.cancel()
    eventually(bench.is_idle)
    assert bench.server.metrics()[
        'nigh_calls_total{code="CANCELLED",method="MultiPointRange"}'] == 2
    assert not bench.server.nigh("nearest", "line", "9,9", "--max-distance", "1", "--cold").stdout


def at(x, y):
    return types_pb2.Location(coords=[x, y])


DIAGONAL = types_pb2.Route(vertices=[at(0, 0), at(1, 1)])
COLD = types_pb2.QueryOptions(cold=True)
NO_MATCH = types_pb2.QueryOptions(cold=True, filter=types_pb2.Filter(
    none=[types_pb2.Condition(key="note", exists=True)]))
LONG_QUERIES = {
    "KNearest": query_pb2.KNearestRequest(location=at(0, 0), options=NO_MATCH),
    "BatchKNearest": query_pb2.BatchKNearestRequest(locations=[0, 0], options=NO_MATCH),
    "BrowseNearest": query_pb2.BrowseNearestRequest(location=at(0, 0), options=NO_MATCH),
    "AllNearest": query_pb2.AllNearestRequest(options=COLD),
    "ContinuousNearest": query_pb2.ContinuousNearestRequest(route=DIAGONAL, options=NO_MATCH),
    "RouteCorridor": query_pb2.RouteCorridorRequest(route=DIAGONAL, k=1, options=NO_MATCH),
    "ReverseNearest": query_pb2.ReverseNearestRequest(location=at(0, 0), options=NO_MATCH),
}


def test_a_deadline_stops_each_kind_of_work_midway(bench):
    bench = bench("--disks", "1", "--disk-latency", "20ms")
    bench.fill(note_bytes=1)
    pages = sum(bench.line.describe().pages_per_disk)

    def reads_of(ask):
        before = bench.server.metrics()['nigh_disk_reads_total{disk="0"}']
        ask()
        eventually(bench.is_idle)
        return bench.server.metrics()['nigh_disk_reads_total{disk="0"}'] - before

    def ask(name, request):
        request.collection = "line"
        with pytest.raises(grpc.RpcError) as caught:
            list(bench.call(f"QueryService/{name}", request, timeout=0.1))
        assert caught.value.code() == CODE.DEADLINE_EXCEEDED

    for name, request in LONG_QUERIES.items():
        assert reads_of(lambda: ask(name, request)) < pages / 2, name
    assert reads_of(lambda: bench.server.nigh("verify", "--timeout", "100ms", check=False)) < (
        pages / 2)


def test_a_slow_query_restarts_as_heavy_work_and_answers_correctly(bench):
    bench = bench("--disk-latency", "1ms", "--cache-size", "64KiB")
    bench.fill(note_bytes=1)
    bench.line.upsert([nigh.Point("far", (9, 9))])
    bare = {"note": None}
    assert bench.line.nearest((0, 0), 5, where=bare)[0].point.id == "far"
    assert bench.line.batch_nearest([(0, 0)], where=bare).ids.tolist() == [["far"]]
    with bench.line.watch((0, 0), where=bare) as watch:
        assert next(watch)[0].point.id == "far"
        bench.line.upsert([nigh.Point("near", (0, 0))])
        assert next(watch)[0].point.id == "near"


def test_a_stalled_client_holds_little_and_is_cut_off(bench):
    bench = bench("--stall-timeout", "2s")
    bench.fill(note_bytes=2000)
    unread = bench.call("CollectionService/ExportPoints",
                        collection_pb2.ExportPointsRequest(collection="line"))
    requests = queue.SimpleQueue()
    requests.put(collection_pb2.ImportPointsRequest(collection="line", replace=True)
                 .SerializeToString())
    unfinished = bench.channel.stream_unary("/nigh.v1.CollectionService/ImportPoints").future(
        iter(requests.get, None))
    held = []
    eventually(lambda: held.append(bench.server.metrics()["nigh_call_memory_bytes"])
               or bench.server.log().count("cut off a stalled client") == 2)
    assert 0 < max(held) < 1 << 20
    assert failure(unread).code() == unfinished.code() == CODE.CANCELLED
    requests.put(None)
    eventually(bench.is_idle)
    assert bench.line.describe().point_count == SIZE


def test_max_calls_refuses_queries_but_not_health_checks(bench):
    bench = bench("--max-calls", "3")
    eventually(bench.is_idle)
    watches = [bench.line.watch((0, 0)) for _ in range(3)]
    for watch in watches:
        next(watch)
    with pytest.raises(nigh.ResourceExhausted, match="--max-calls"):
        bench.line.nearest((0, 0))
    bench.server.nigh("ping")
    assert method(bench.channel, "Health/Check")(b"") == b"\x08\x01"
    watches[0].close()
    assert nigh.Client(bench.server.address, retries=20).collection("line")


def test_calls_that_exceed_call_memory_are_refused(bench):
    bench = bench("--call-memory", "16MiB")
    bench.server.nigh("import", "line", "-", "--coords", "x,y", "--replace",
                      input="x,y\n" + "0,0\n" * 80_000)
    with pytest.raises(nigh.ResourceExhausted, match="--call-memory, 16 MiB"):
        bench.line.reverse((0, 0))  # Every point of the pile would be in the answer.
    assert len(bench.line.within([(0, 0)], 0)) == 80_000

    # Parsed, these 16 MB of empty stops would take 500 MB.
    before = bench.server.memory()
    within = method(bench.channel, "QueryService/MultiPointRange")
    refusal = failure(within(b"\x12\x00" * 8_000_000))
    assert refusal.code() == CODE.RESOURCE_EXHAUSTED and "--call-memory" in refusal.details()
    # Inflated, this would be 300 MB.
    refusal = failure(within(bytes(300_000_000), compression=grpc.Compression.Gzip))
    assert refusal.code() == CODE.UNIMPLEMENTED
    assert bench.server.memory() - before < 200 << 20
    eventually(bench.is_idle)


def test_a_large_message_in_a_watch_and_a_long_error_both_arrive(bench):
    bench = bench()
    with bench.line.watch((0, 0), where={"k": [str(i) * 30 for i in range(5000)]}) as watch:
        assert next(watch) == []
    with pytest.raises(nigh.InvalidArgument, match="collection"):
        bench.client.collection("é" * 100_000)


def test_an_import_is_not_limited_by_call_memory(bench):
    bench = bench("--call-memory", "64MiB", "--import-memory", "1GiB")
    bench.server.nigh("import", "line", "-", "--coords", "x,y", "--replace",
                      input="x,y,note\n" + f"0,0,{'n' * 2000}\n" * SIZE)
    assert bench.line.describe().point_count == SIZE


def test_a_large_request_is_one_heavy_call(bench):
    bench = bench("--max-heavy-calls", "1")
    eventually(bench.is_idle)
    assert bench.line.batch_nearest(np.zeros((50_000, 2))).ids.shape == (50_000, 1)


def test_the_work_on_many_stops_counts_as_memory(bench):
    bench = bench("--call-memory", "24MiB")
    bench.fill()
    stops = [(0.5, 0.5)] * 40_000
    eventually(bench.is_idle)
    with pytest.raises(nigh.ResourceExhausted, match="--call-memory"):
        bench.line.within(stops, 0.01)
    bench.server.nigh("import", "line", "-", "--coords", "x,y", "--replace", input="x,y\n.5,.5\n")
    eventually(bench.is_idle)
    assert len(bench.line.within(stops, 0.01)) == 1  # The request itself fits.


def test_idle_streams_of_reflection_take_few_threads(bench):
    bench = bench()
    reflect = bench.channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    silence = queue.SimpleQueue()
    streams = [reflect(iter(silence.get, None)) for _ in range(60)]
    eventually(lambda: any(stream.done() and stream.code() == CODE.RESOURCE_EXHAUSTED
                           for stream in streams))
    assert bench.line.nearest((0, 0))
    for _ in streams:
        silence.put(None)
