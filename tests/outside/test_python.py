"""Tests the Python client against a real server."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

import nigh
from conftest import ROOT, eventually


@pytest.fixture
def client(server):
    with nigh.Client(server.address) as client:
        yield client


@pytest.fixture
def posts(client):
    posts = client.create("posts", dimensions=2)
    posts.upsert_arrays(["a", "b", "c"], [[0, 0], [4, 0], [10, 0]],
                        {"height": np.array([1, np.nan, 3]), "kind": ["oak", "elm", None]})
    return posts


def ids_of(matches):
    return "".join(match.point.id for match in matches)


def distances_between(origins, points):
    return np.linalg.norm(origins[:, np.newaxis] - points, axis=2)


def test_a_point_reads_back_as_written(client):
    time = datetime(2200, 1, 2, 3, 4, 5, 6, timezone(timedelta(hours=8)))
    point = nigh.Point("007", (-33.87, 0.0), {"a": [1.5, None, {"b": True}, []], "é": "", "o": {}},
                       active_from=time, expires_at=time)
    places = client.create("places")
    revision = places.upsert([point])
    assert places.get(["x", "007"], min_revision=revision) == list(places.export()) == [point]
    places.upsert([nigh.Point("cab", (1, 2))], ttl=3600)
    assert places.get(["cab"])[0].expires_at > datetime.now(timezone.utc)
    assert places.delete(["007", "x"]) == 1


def test_the_manuals_example_runs(server, monkeypatch, capsys):
    monkeypatch.setenv("NIGH_SERVER", server.address)
    exec((ROOT / "docs/clients.md").read_text().split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out.startswith("0.0 flore")


def test_manages_collections(client, posts):
    assert client.create("posts", dimensions=2, exist_ok=True).describe().point_count == 3
    with pytest.raises(nigh.InvalidArgument, match="another space"):
        client.create("posts", exist_ok=True)
    with pytest.raises(nigh.AlreadyExists):
        client.create("posts")
    client.repack("posts", layout="str-packed", leaf_capacity=8)
    assert posts.describe().config.leaf_capacity == 8
    assert (client.verify().points_checked, client.status().point_count) == (3, 3)
    assert [collection.name for collection in client.collections()] == ["posts"]
    client.drop("posts")
    with pytest.raises(nigh.NotFound, match="posts"):
        client.collection("posts")


def test_runs_every_query(client, posts):
    assert posts.nearest((9, 0)) == [(nigh.Point("c", (10, 0), {"height": 3}), 1)]
    assert ids_of(itertools.islice(posts.browse(np.array([9, 0])), 2)) == "cb"
    assert [(part.end_offset, part.points[0].id) for part in posts.along([(-1, 1), (11, 1)])] == [
        (pytest.approx(3), "a"), (pytest.approx(8), "b"), (12, "c")]
    assert ids_of(posts.corridor([(11, 1), (3, 1)], 1.5)) == "cb"
    assert sorted(ids_of(posts.within([(0, 1), nigh.Stop((10, 5), radius=5)], 1))) == ["a", "c"]
    assert ids_of(posts.reverse("b")) == "ac"
    assert ids_of(posts.reverse((9, 0))) == "c"
    globe = client.create("globe")
    globe.upsert([nigh.Point("p", (3, 4))])
    assert globe.corridor(nigh.Polyline("_}hQ_glW"), k=1)[0].distance < 1e-6


@pytest.mark.parametrize("where, expected", [
    ({"kind": "elm"}, "b"), ({"kind": {"elm", "oak"}}, "ab"), ({"kind": None}, "c"),
    ({"height": nigh.Range(min=2)}, "c"), ({"height": np.int64(1), "kind": "oak"}, "a")])
def test_filters(posts, where, expected):
    assert ids_of(posts.nearest((0, 0), 3, where=where)) == expected


def test_batches_and_joins_agree_with_brute_force(client):
    random = np.random.default_rng(1)
    points, origins = random.random((300, 3)), random.random((200, 3))
    cloud = client.create("cloud", dimensions=3)
    cloud.upsert_arrays(np.arange(len(points)), points)

    truth = distances_between(origins, points)
    ids, distances = cloud.batch_nearest(origins, 4, max_distance=0.12)
    expected = np.sort(truth)[:, :4]
    is_found = expected <= 0.12
    assert is_found.any() and not is_found.all()
    np.testing.assert_allclose(distances, np.where(is_found, expected, np.inf))
    assert (ids[is_found].astype(int) == np.argsort(truth)[:, :4][is_found]).all()
    assert set(ids[~is_found]) == {None}

    join = cloud.join(2)
    truth = distances_between(points[join.origin_ids.astype(int)], points)
    assert len(truth) == len(points)
    assert (join.ids.astype(int) == np.argsort(truth)[:, 1:3]).all()
    assert cloud.batch_nearest([], 4).ids.shape == (0, 4)


@pytest.mark.parametrize("count, k", [(100_001, 1), (1_001, 1_000)])
def test_splits_a_batch_over_the_limit(posts, count, k):
    xs = np.arange(count) + 10.0
    found = posts.batch_nearest(np.column_stack([xs, 0 * xs]), k)
    assert found.distances.shape == (count, k)
    assert (found.distances[:, 0] == xs - 10).all()


def large_points(count):
    return (nigh.Point(str(i), (i, 0), {"note": "n" * 60_000}) for i in range(count))


def test_splits_large_writes_and_reads(posts):
    before = posts.describe().revision
    assert posts.upsert(large_points(600)) == before + 1
    assert posts.get(map(str, range(200))) == list(large_points(200))
    assert len(posts.get(["a"] * 10_001)) == 10_001
    posts.upsert([], replace=True)
    assert posts.describe().point_count == 0


def test_a_large_write_whose_source_fails_changes_nothing(posts):
    def points():
        yield from large_points(400)
        raise OSError("the file is gone")

    with pytest.raises(OSError, match="the file is gone"):
        posts.upsert(points(), replace=True)
    assert posts.describe().point_count == 3


def test_watches(posts):
    with posts.watch((0, 0)) as watch:
        assert ids_of(next(watch)) == "a"
        watch.move((9, 0))
        assert ids_of(next(watch)) == "c"
        posts.upsert([nigh.Point("d", (9, 0))])
        assert ids_of(next(watch)) == "d"
        threading.Timer(0.05, watch.close).start()
        assert list(watch) == []
    threads = threading.active_count()
    for _ in range(20):
        next(posts.watch((0, 0)))
    eventually(lambda: threading.active_count() <= threads)


@pytest.mark.parametrize("ask, advice", [
    (lambda posts: posts.nearest((1, 2, 3)), "2 numbers"),
    (lambda posts: posts.nearest((1, np.nan)), "location"),
    (lambda posts: posts.nearest((1, 2), 0), "k is 0"),
    (lambda posts: posts.batch_nearest(np.zeros((4, 3))), r"\(n, 2\)"),
    (lambda posts: posts.join(5000), "5000"),
    (lambda posts: posts.upsert_arrays([None], [[0, 0]]), "an id is None"),
    (lambda posts: posts.batch_nearest(np.ma.masked_equal([[0, 1]], 1)), "masked"),
    (lambda posts: posts.get("abc"), "one string"),
    (lambda posts: posts.upsert_arrays(["a"], [[0, 0]], {"n": [1, 2]}), "'n' has 2"),
    (lambda posts: posts.upsert([nigh.Point("a", (0, 0), {"n": 2**53 + 1})]), "round"),
    (lambda posts: posts.upsert([nigh.Point("a", (0, 0), active_from=datetime.now())]), "zone")])
def test_explains_invalid_arguments(posts, ask, advice):
    with pytest.raises(nigh.InvalidArgument, match=advice):
        ask(posts)


def test_gives_up_at_the_deadline(server, posts):
    with pytest.raises(nigh.DeadlineExceeded):
        posts.join(min_revision=99, timeout=0.2)
    with nigh.Client(server.address, timeout=1) as client, pytest.raises(TimeoutError):
        client.collection("posts").nearest((0, 0), min_revision=99)


def test_waits_for_a_server_to_come_back(server, posts):
    server.kill()
    with pytest.raises(nigh.Unavailable, match=server.address):
        posts.nearest((0, 0))
    with nigh.Client(server.address, retries=100) as client, ThreadPoolExecutor() as pool:
        read, write = pool.submit(client.collection, "posts"), pool.submit(client.create, "new")
        server.start()
        assert (read.result().name, write.result().name) == ("posts", "new")


def test_retries_a_read_but_not_a_write_with_an_unknown_outcome():
    """Uses a fake server, because a real one cannot be made to fail on cue."""
    import grpc
    from nigh.v1 import collection_pb2
    calls = []

    class Failing(grpc.GenericRpcHandler):
        def service(self, details):
            def answer(_, context):
                name = details.method.split("/")[-1]
                calls.append(name)
                if name == "Ping":
                    return collection_pb2.ListCollectionsResponse().SerializeToString()
                if name == "Backup":
                    context.set_trailing_metadata([("grpc-retry-pushback-ms", "1")])
                context.abort(grpc.StatusCode.UNAVAILABLE, "lost")
            return grpc.unary_unary_rpc_method_handler(answer)

    failing = grpc.server(ThreadPoolExecutor(1), [Failing()])
    port = failing.add_insecure_port("127.0.0.1:0")
    failing.start()
    with nigh.Client(f"127.0.0.1:{port}", retries=2) as client:
        for call in client.collection, client.drop, client.backup:
            with pytest.raises(nigh.Unavailable):
                call("posts")
    failing.stop(None)
    assert [calls.count(name) for name in ("GetCollection", "DeleteCollection", "Backup")] == [
        3, 1, 3]
