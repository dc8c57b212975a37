"""Tests updates, on one server and in a cluster, and the Python pipeline's own interface."""

import contextlib
import gc
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import pytest

import nigh
from cluster import Cluster, Etcd, free_address
from conftest import ROOT, TOKENS, Server, eventually
from nigh import Outcome, Point, Update


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"), [])
    yield server
    assert server.process.poll() is None, server.log()
    server.kill()


@pytest.fixture
def client(server):
    with nigh.Client(server.address) as client:
        for collection in client.collections():
            client.drop(collection.name)
        yield client


@pytest.fixture
def taxis(client):
    taxis = client.create("taxis")
    taxis.upsert([Point("a", (1, 1), {"free": True, "at": 5, "seats": 4})])
    return taxis


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    directory = tmp_path_factory.mktemp("cluster")
    cluster = Cluster(directory, Etcd(directory / "etcd", size=1))
    for _ in range(3):
        cluster.add()
    yield cluster
    cluster.close()


@contextlib.contextmanager
def frozen(server):
    server.process.send_signal(signal.SIGSTOP)
    os.waitpid(server.process.pid, os.WUNTRACED)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


def test_the_guides_examples_run(server, monkeypatch, capsys):
    monkeypatch.setenv("NIGH_SERVER", server.address)
    guide, names = (ROOT / "docs/fleet.md").read_text(), {}
    for block in guide.split("```python")[1:]:
        exec(block.split("```")[0], names)
    shown = "".join(block.split("```")[0] for block in guide.split("```text\n")[1:])
    assert shown and capsys.readouterr().out == shown


def test_each_update_has_an_outcome(taxis):
    outcomes = taxis.update([
        Update("a", (2, 2), {"at": 6}, unset={"seats"}, condition={"seats": nigh.Range(min=4)}),
        Update("a", (3, 3), {"at": 6}),
        Update("a", (4, 4), {"at": 7}, condition={"free": False}),
        Update("b", (5, 5), {"at": 1, "note": "x" * 40_000}),
        Update("b", set={"at": 2, "more": "x" * 40_000}),
        Update("c", set={"at": 1})], create=True, newer_by="at")
    assert outcomes == [Outcome.UPDATED, Outcome.STALE, Outcome.CONDITION_FAILED, Outcome.CREATED,
                        Outcome.TOO_LARGE, Outcome.NOT_FOUND]
    assert [bool(outcome) for outcome in outcomes] == [True, False, False, True, False, False]
    assert taxis.get(["a"]) == [Point("a", (2, 2), {"free": True, "at": 6})]


def test_only_a_ttl_changes_the_expiry(taxis):
    taxis.update([Update("a")], ttl=3600)
    expiry = taxis.get(["a"])[0].expires_at
    assert timedelta(minutes=50) < expiry - datetime.now(timezone.utc) <= timedelta(hours=1)
    taxis.update([Update("a", (2, 2))])
    assert taxis.get(["a"])[0].expires_at == expiry


def test_a_repeated_claim_gets_its_first_answer(taxis):
    claim = [Update("a", set={"free": False}, condition={"free": True})]
    assert [taxis.update(claim, write_id=id) for id in "xxy"] == [
        [Outcome.UPDATED], [Outcome.UPDATED], [Outcome.CONDITION_FAILED]]


@pytest.mark.parametrize("update", [Update("a", unset="free"), Update("a", (1, 2, 3)),
                                    Update("a", set={"free": 1}, unset=["free"])])
def test_a_malformed_update_is_rejected(taxis, update):
    with pytest.raises(nigh.InvalidArgument):
        taxis.update([update])


def test_one_claim_wins_across_servers(cluster):
    ids = [str(i) for i in range(30)]
    revision = cluster.client().create("claims").upsert(Point(id, (0, 0)) for id in ids)
    start = threading.Barrier(len(cluster.servers), timeout=120)

    def dispatch(server):
        client = nigh.Client(server.address)
        eventually(lambda: client.status().revision >= revision)
        taxis, won = client.collection("claims"), []
        for id in ids:
            start.wait()
            if all(taxis.update([Update(id, set={"by": server.address}, condition={"by": None})])):
                won.append((id, server.address))
        return won

    with ThreadPoolExecutor(len(cluster.servers)) as pool:
        claims = sum(pool.map(dispatch, cluster.servers), [])
    assert sorted(claims) == sorted(
        (id, point.properties["by"]) for id, point in cluster.contents()["claims"].items())


def test_a_large_update_is_one_write_in_a_cluster(cluster):
    taxis, count, note = cluster.client().create("large"), 1500, "n" * 1000
    # These 3 MB pass through etcd in parts, and the second half depends on the first.
    updates = [Update(str(i), (1, 1), {"step": 1, "note": note}) for i in range(count)]
    updates += [Update(str(i), (2, 2), {"step": 2, "note": note}, condition={"step": 1 + i % 2})
                for i in range(count)]
    expected = [Outcome.CREATED] * count
    expected += [Outcome.UPDATED, Outcome.CONDITION_FAILED] * (count // 2)
    for _ in "12":
        assert taxis.update(updates, create=True, write_id="large") == expected
    assert {id: point.properties["step"] for id, point in cluster.contents()["large"].items()} == {
        str(i): 2 - i % 2 for i in range(count)}


def test_a_pipeline_makes_each_kind_of_call(client, taxis):
    gone = client.create("gone")
    client.drop("gone")
    with client.pipeline() as pipeline:
        upserted = pipeline.upsert(taxis, [Point("b", (2, 2))], ttl=3600)
        failed = pipeline.delete(gone, ["a"], write_id="mine")
        updated = pipeline.update(taxis, [Update("b", (3, 3), {"free": True}), Update("z", (0, 0))])
        assert pipeline.delete(taxis, ["a", "z"]).result() == 1
        assert upserted.result() > 0
        assert updated.result() == [Outcome.UPDATED, Outcome.NOT_FOUND]
        assert isinstance(failed.exception(), nigh.NotFound)
        assert (failed.exception().code, failed.exception().write_id) == ("NOT_FOUND", "mine")
        found = pipeline.nearest(taxis, (3, 3), k=2, where={"free": True})
        points = pipeline.get(taxis, ["a", "b"])
    assert found.done() and points.done()
    assert found.result() == taxis.nearest((3, 3), k=2) == [(points.result()[0], 0)]
    assert pipeline.get(taxis, ["b"]).exception().code == "CANCELLED"


def test_threads_and_callbacks_share_a_small_pipeline(client, taxis):
    with client.pipeline(max_calls=2) as pipeline, ThreadPoolExecutor(4) as pool:
        calls = list(pool.map(lambda _: pipeline.get(taxis, ["a"]), range(200)))
        further = []
        held = pipeline.get(taxis, ["a"], min_revision=client.status().revision + 1)
        held.add_done_callback(
            lambda _: further.extend([pipeline.get(taxis, ["a"]) for _ in range(5)]))
        taxis.upsert([Point("b", (0, 0))])
        eventually(lambda: further)
    assert [len(call.result()) for call in calls + further] == [1] * 205


def test_deadlines_and_closing_hold_while_the_server_hangs(server, client, taxis):
    pipeline = client.pipeline(max_bytes=1 << 20)
    pipeline.get(taxis, ["a"]).result()
    with frozen(server):
        with pytest.raises(nigh.DeadlineExceeded, match="no answer"):
            pipeline.get(taxis, ["a"], timeout=0.2).result()
        blocked = pipeline.delete(taxis, ["x" * (20 << 20)])
        with pytest.raises(nigh.DeadlineExceeded, match="no room"):
            pipeline.get(taxis, ["a"], timeout=0.2).result()
        pipeline.close(wait=0)
        assert blocked.exception(timeout=0).code == "CANCELLED"
        eventually(lambda: not pipeline_threads())


def test_expired_reads_do_not_clog_a_pipeline(client, taxis):
    with client.pipeline() as pipeline:
        pipeline.get(taxis, ["a"]).result()
        # These are more than the server runs at once for one stream.
        held = [pipeline.get(taxis, ["a"], min_revision=10**9, timeout=0.3) for _ in range(300)]
        assert {call.exception().code for call in held} == {"DEADLINE_EXCEEDED"}
        assert len(pipeline.get(taxis, ["a"]).result()) == 1


def pipeline_threads():
    return [thread for thread in threading.enumerate() if thread.name == "nigh pipeline"]


def test_a_forgotten_pipeline_finishes_its_calls_and_ends(client, taxis):
    call = client.pipeline().get(taxis, ["a"])
    gc.collect()
    assert len(call.result()) == 1
    eventually(lambda: not pipeline_threads())


def test_closing_the_client_fails_a_pipelines_calls(client, taxis):
    with client.pipeline() as pipeline:
        held = pipeline.get(taxis, ["a"], min_revision=10**9)
        pipeline.get(taxis, ["a"]).result()
        client.close()
        assert held.exception().code == pipeline.get(taxis, ["a"]).exception().code == "CANCELLED"


def test_a_pipeline_reports_a_missing_server_and_an_oversized_call(taxis):
    address = free_address()
    with nigh.Client(address, retries=1) as client, client.pipeline() as pipeline:
        with pytest.raises(nigh.ResourceExhausted, match="32 MiB"):
            pipeline.delete(taxis, ["x" * (32 << 20)])
        with pytest.raises(nigh.Unavailable, match=address):
            pipeline.get(taxis, ["a"]).result()


def test_a_pipeline_sends_the_token(start_server, keys):
    server = start_server("--token-file", keys / "tokens")
    taxis = nigh.Client(server.address, token=TOKENS["admin"]).create("taxis")
    for token, read_error in (TOKENS["read"], type(None)), (None, nigh.NotAllowed):
        with nigh.Client(server.address, token=token).pipeline() as pipeline:
            write, read = pipeline.delete(taxis, ["a"]), pipeline.get(taxis, ["a"])
        assert isinstance(write.exception(), nigh.NotAllowed)
        assert isinstance(read.exception(), read_error)
