"""Tests that stores from earlier releases open with all their data. See tests/data/README.md."""

import contextlib
import json
import tarfile

import pytest

import nigh
from cluster import Cluster, Etcd, free_address
from conftest import ROOT, Server, eventually
from released import describe_store


@pytest.fixture(params=["format-1", "format-2"])
def expected(request, tmp_path):
    with tarfile.open(ROOT / f"tests/data/{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path)
    return json.loads((tmp_path / "expected.json").read_text())


def test_an_old_single_server_keeps_its_data_and_takes_writes(expected, tmp_path):
    server = Server(tmp_path / "single", [])
    try:
        for _ in range(2):  # The second start finds what the first has migrated.
            client = nigh.Client(server.address, retries=30)
            assert describe_store(client) == expected["single"]
            server.kill()
            server.start()
        answers = {server.nigh("reverse", "indexed", "0.5,0.5", "--algorithm", algorithm).stdout
                   for algorithm in ("bisector", "cluster-tree", "grid-bisector")}
        assert len(answers) == 1 and "1-1" in answers.pop()
        assert client.collection("indexed").delete(["0-0"]) == 1
        written = describe_store(client)
        server.kill()
        server.start()
        assert describe_store(client) == written
    finally:
        server.kill()


def test_an_old_clusters_servers_keep_their_data_and_follow_its_log(expected, tmp_path):
    etcd = Etcd(tmp_path / "etcd", size=1, snapshot=tmp_path / "etcd.snapshot")
    expected = expected["cluster"]
    write_ids = expected.pop("write_ids")
    with contextlib.closing(Cluster(tmp_path, etcd)) as cluster:
        cluster.add()  # This one reads the whole log, before the others can trim it.
        for name in "current", "behind":
            cluster.servers.append(
                Server(tmp_path / name, cluster.flags_for(None), address=free_address()))
        for server in cluster.servers:
            client = nigh.Client(server.address)
            eventually(lambda: client.status().revision >= expected["revision"])
            assert describe_store(client) == expected
            assert server.metrics()["nigh_cluster_snapshots_total"] == 0
            for write_id, revision in write_ids.items():
                points = [nigh.Point(f"{write_id}-{x}-{y}", (x, y), {"row": y})
                          for x in range(2) for y in range(2)]
                assert client.collection("plane").upsert(points, write_id=write_id) == revision
        assert cluster.client().collection("plane").delete(["0-0"]) == 1
        assert "0-0" not in cluster.contents()["plane"]
