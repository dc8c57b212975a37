"""Tests that a repeated write is made once, and that a request is checked before it waits."""

import grpc
import pytest
from grpc import StatusCode

import nigh
from conftest import method
from nigh.v1 import admin_pb2, collection_pb2, query_pb2

HERE = {"lat": 1, "lng": 2}


@pytest.fixture
def channel(server):
    options = [("grpc.enable_http_proxy", 0), ("grpc.initial_reconnect_backoff_ms", 100)]
    with grpc.insecure_channel(server.address, options) as channel:
        yield channel


def send(channel, name, request):
    return method(channel, name)(request.SerializeToString(), wait_for_ready=True, timeout=60)


def send_import(channel, *messages):
    return channel.stream_unary("/nigh.v1.CollectionService/ImportPoints")(
        (collection_pb2.ImportPointsRequest(**message).SerializeToString() for message in messages),
        timeout=60)


def refusal(action):
    with pytest.raises(grpc.RpcError) as caught:
        list(action())
    return caught.value.code(), caught.value.details()


def test_a_repeat_gets_the_first_answer_whatever_has_happened_since(server, channel):
    points = [{"id": id, "location": HERE} for id in "abc"]
    writes = {
        "CollectionService/CreateCollection": collection_pb2.CreateCollectionRequest(),
        "CollectionService/UpsertPoints": collection_pb2.UpsertPointsRequest(
            points=points, ttl={"seconds": 3600}),
        "CollectionService/DeletePoints": collection_pb2.DeletePointsRequest(ids=["a", "z"]),
        "AdminService/Repack": admin_pb2.RepackRequest(leaf_capacity=8)}
    for name, request in writes.items():
        request.collection, request.write_id = "c", name
    header = {"collection": "c", "write_id": "import", "replace": True}

    def write_all(cut):
        return [*(send(channel, name, request) for name, request in writes.items()),
                send_import(channel, header | {"points": points[:cut]}, {"points": points[cut:]})]

    first = write_all(cut=0)
    client = nigh.Client(server.address, retries=30)
    for change in (lambda: None, lambda: client.drop("c"), lambda: (server.kill(), server.start()),
                   lambda: client.create("c", dimensions=5)):
        change()
        revision = client.status().revision
        assert write_all(cut=2) == first
        for reuse in (lambda: send_import(channel, header | {"points": points[:2]}),
                      lambda: send(channel, "CollectionService/DeletePoints",
                                   collection_pb2.DeletePointsRequest(
                                       collection="c", ids=["b"], write_id="import"))):
            code, message = refusal(reuse)
            assert code == StatusCode.INVALID_ARGUMENT and "different request" in message
        assert client.status().revision == revision


def test_a_refused_write_does_not_use_up_its_id(server, channel):
    request = collection_pb2.DeletePointsRequest(collection="c", ids=["a"], write_id="id")
    assert refusal(lambda: send(channel, "CollectionService/DeletePoints", request))[0] == (
        StatusCode.NOT_FOUND)
    points = nigh.Client(server.address).create("c")
    assert points.upsert([nigh.Point("a", (0, 0))], write_id="id") == 2


FAR = {"min_revision": 1 << 40}
NOWHERE = {"lat": 91, "lng": 0}
BAD_READS = {
    "Nearest": (query_pb2.NearestRequest(location=NOWHERE), "location.lat"),
    "KNearest": (query_pb2.KNearestRequest(location=HERE, k=10_001), "k is"),
    "BatchKNearest": (query_pb2.BatchKNearestRequest(locations=[0, 1e300]), "locations[1]"),
    "BrowseNearest": (query_pb2.BrowseNearestRequest(location=HERE, max_distance=-1),
                      "max_distance"),
    "AllNearest": (query_pb2.AllNearestRequest(origin_collection="no good"), "origin_collection"),
    "ContinuousNearest": (query_pb2.ContinuousNearestRequest(), "route is empty"),
    "MultiPointRange": (query_pb2.MultiPointRangeRequest(stops=[{"location": HERE}]), "no radius"),
    "RouteCorridor": (query_pb2.RouteCorridorRequest(route={"vertices": [NOWHERE]}, k=1), "lat"),
    "ReverseNearest": (query_pb2.ReverseNearestRequest(), "target"),
}


@pytest.mark.parametrize("collection", ["c", "absent"])
def test_a_bad_read_does_not_wait_for_its_revision(server, channel, collection):
    server.nigh("create", "c")
    for name, (request, cause) in BAD_READS.items():
        request.collection = collection
        request.options.min_revision = FAR["min_revision"]
        code, message = refusal(lambda: send(channel, f"QueryService/{name}", request))
        assert code == StatusCode.INVALID_ARGUMENT and cause in message, name

    get = collection_pb2.GetPointsRequest(collection=collection, ids=[""], **FAR)
    assert "ids[0]" in refusal(lambda: send(channel, "CollectionService/GetPoints", get))[1]
    watch = query_pb2.WatchNearestRequest(collection=collection, location=NOWHERE, options=FAR)
    assert "location.lat" in refusal(lambda: channel.stream_stream(
        "/nigh.v1.QueryService/WatchNearest")(iter([watch.SerializeToString()]), timeout=60))[1]


def test_a_read_waits_for_a_collection_but_not_for_another_space(server, channel):
    client = nigh.Client(server.address)
    request = query_pb2.NearestRequest(collection="c", location={"coords": [1, 2, 3]},
                                       options={"min_revision": 2})
    waiting = method(channel, "QueryService/Nearest").future(request.SerializeToString())
    client.create("c", dimensions=3).upsert([nigh.Point("a", (0, 0, 0))])
    assert query_pb2.NearestResponse.FromString(waiting.result()).neighbor.point.id == "a"

    request = query_pb2.NearestRequest(collection="c", location=HERE, options=FAR)
    assert "takes 3 coords" in refusal(lambda: send(channel, "QueryService/Nearest", request))[1]
