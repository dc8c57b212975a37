"""Tests the server's side of the Pipeline RPC, through raw gRPC."""
import itertools
import queue
import signal

import grpc
import pytest

import nigh
from cluster import Cluster, Etcd
from conftest import CITIES, TOKENS, eventually
from nigh.v1.pipeline_pb2 import PipelineRequest, PipelineResponse

HERE = {"lat": 1, "lng": 2}


def pipeline(server, requests, token=None):
    channel = grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])
    rpc = channel.stream_stream("/nigh.v1.PipelineService/Pipeline",
                                PipelineRequest.SerializeToString, PipelineResponse.FromString)
    return rpc((PipelineRequest(calls=calls) for calls in requests), timeout=120,
               metadata=[("authorization", f"Bearer {token}")] if token else None)


def replies_by_tag(stream):
    return sorted((reply for message in stream for reply in message.replies),
                  key=lambda reply: reply.tag)


def upsert(tag, collection="cars", ids=("a",)):
    return {"tag": tag, "upsert_points": {"collection": collection,
                                          "points": [{"id": id, "location": HERE} for id in ids]}}


def nearest(tag, collection="cars", **more):
    return {"tag": tag, "k_nearest": {"collection": collection, "location": HERE, **more}}


def test_each_call_needs_its_own_role_and_collection(start_server, tmp_path):
    (tmp_path / "tokens").write_text(f"admin {TOKENS['admin']}\n"
                                     f"read {TOKENS['read']} name=viewer collections=cars\n")
    server = start_server("--token-file", tmp_path / "tokens", "--metrics-listen", "127.0.0.1:0")
    for name in "cars", "buses":
        nigh.Client(server.address, token=TOKENS["admin"]).create(name)
    replies = replies_by_tag(pipeline(server, [[nearest(1), nearest(2, "buses"), upsert(3)]],
                                      TOKENS["read"]))
    denied = grpc.StatusCode.PERMISSION_DENIED.value[0]
    assert [reply.error.code for reply in replies] == [0, denied, denied]
    assert server.log().count("token=viewer") == 2
    metrics = server.metrics()
    assert (metrics["nigh_pipeline_calls_total"], metrics["nigh_pipeline_errors_total"]) == (3, 2)
    with pytest.raises(grpc.RpcError, match="needs a token"):
        list(pipeline(server, [[nearest(1)]]))


def test_too_many_calls_end_the_stream_after_the_earlier_replies(server):
    nigh.Client(server.address).create("cars")
    stream = pipeline(server, [[upsert(1)], [{}] * 10_001])
    assert next(stream).replies[0].upsert_points.revision == 2
    with pytest.raises(grpc.RpcError, match="10001 calls or more"):
        next(stream)


def test_a_client_that_does_not_read_is_not_served_without_end(start_server):
    server = start_server("--metrics-listen", "127.0.0.1:0", "--stall-timeout", "2s")
    server.nigh("import", "cars", CITIES)
    stream = pipeline(server, itertools.repeat([nearest(1, k=2000)] * 10_000, 3))
    eventually(lambda: "cut off a stalled client" in server.log())
    eventually(lambda: server.metrics()['nigh_calls_in_flight{method="Pipeline"}'] == 0)
    assert 0 < server.metrics()["nigh_pipeline_calls_total"] < 2000
    stream.cancel()


def test_a_stop_ends_an_idle_pipeline_and_a_read_that_waits(server):
    nigh.Client(server.address).create("cars")
    outbox = queue.Queue()
    outbox.put([nearest(1, options={"min_revision": 99}), upsert(2)])
    stream = pipeline(server, iter(outbox.get, None))
    assert [reply.tag for reply in next(stream).replies] == [2]
    server.process.send_signal(signal.SIGTERM)
    with pytest.raises(grpc.RpcError, match="the server is stopping"):
        next(stream)
    outbox.put(None)
    assert server.process.wait() == 0


def test_a_small_write_does_not_overtake_a_large_one_in_a_cluster(tmp_path):
    cluster = Cluster(tmp_path, Etcd(tmp_path / "etcd", size=1))
    try:
        cluster.add()
        [server] = cluster.servers
        nigh.Client(server.address).create("cars")
        large = upsert(2, ids=[f"{i:0200}" for i in range(8000)])
        replies = replies_by_tag(pipeline(server, [[upsert(1), large, upsert(3)]]))
        assert [reply.upsert_points.revision for reply in replies] == [2, 3, 4]
    finally:
        cluster.close()
