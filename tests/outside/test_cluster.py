"""Tests a cluster in ordinary use: joining, writing, trimming the log, and refusals."""

import json
import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from subprocess import PIPE, Popen

import grpc
import pytest
from grpc import StatusCode

import nigh
from cluster import Cluster, Etcd, Network, Proxy, free_address
from conftest import BUILD, CITIES, MORTAL, Server, eventually, identity, method, run
from nigh.v1 import collection_pb2

SNAPSHOTS = "nigh_cluster_snapshots_total"


@pytest.fixture
def make_cluster(tmp_path):
    clusters = []

    def make(servers, *flags, **etcd):
        directory = tmp_path / f"cluster-{len(clusters)}"
        directory.mkdir()
        clusters.append(Cluster(directory, Etcd(directory / "etcd", size=1, **etcd), flags))
        for _ in range(servers):
            clusters[-1].add()
        return clusters[-1]

    yield make
    for cluster in clusters:
        cluster.close()


def fat(count, prefix=""):
    """Returns points of 10 kB each."""
    return [nigh.Point(f"{prefix}{i}", (i % 90, i % 180), {"note": os.urandom(5000).hex()})
            for i in range(count)]


def health(server, service):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        request = bytes([10, len(service)]) + service.encode()
        return method(channel, "Health/Check")(request) == b"\x08\x01"


def watching(cluster):
    [server] = [server for server in cluster.servers
                if server.metrics()['nigh_calls_in_flight{method="WatchNearest"}']]
    return server


def refusal(directory, *flags):
    result = run(BUILD / "bin/nighd", "--data-dir", directory / "data", "--listen", "127.0.0.1:0",
                 *flags, check=False)
    assert result.returncode == 1 and not result.stdout
    return result.stderr


def test_any_server_takes_each_kind_of_write_and_all_agree(make_cluster):
    cluster = make_cluster(2)
    cluster.add("--disks", "1", "--import-memory", "1MiB")
    a, b, c = (nigh.Client(server.address) for server in cluster.servers)
    for i in range(10):  # Each step reaches its server before the last one is applied there.
        a.create(f"c{i}")
        cluster.servers[1].nigh("put", f"c{i}", "x", "1,2")
        c.drop(f"c{i}")
    with pytest.raises(nigh.NotFound):
        b.drop("c0")

    everyone = ",".join(server.address for server in cluster.servers)
    run(BUILD / "bin/nigh", "import", "cities", CITIES, "--server", everyone)
    b.repack("cities", layout="quadtree")
    with pytest.raises(nigh.AlreadyExists):
        c.create("cities")
    cities, large = c.collection("cities"), fat(300)  # This is twice etcd's request limit.
    cities.upsert(large)
    revision = cities.upsert([nigh.Point(f"{i:0250}", (0, 0)) for i in range(3000)])
    assert a.collection("cities").get(["299"], min_revision=revision)[0].properties == (
        large[299].properties)
    assert cities.delete([f"{i:0250}" for i in range(8000)]) == 3000
    assert len(cluster.contents()["cities"]) == 21_000 + 300
    assert "etcd" in cluster.servers[0].nigh("status").stdout
    assert {one.address for one in a.status().cluster.servers} == set(everyone.split(","))
    for server in cluster.servers:
        server.process.terminate()
        assert server.process.wait() == 0 and "unfinished" not in server.log()


def test_a_new_server_waits_for_etcd_and_can_be_stopped_meanwhile(tmp_path):
    command = [BUILD / "bin/nighd", "--data-dir", tmp_path, "--listen", "127.0.0.1:0"]
    assert run(*command, "--etcd", "nowhere", check=False).returncode == 2
    assert run(*command, "--cluster", "alone", check=False).returncode == 2
    with Popen([*MORTAL, *command, "--etcd", f"http://{free_address()}"], stdout=PIPE,
               stderr=PIPE) as server:
        assert any(b"waiting for etcd" in line for line in server.stderr)
        server.terminate()
        assert server.communicate() == (b"", b"") and server.returncode == 0


def test_a_write_that_is_repeated_with_its_id_is_made_once(make_cluster):
    cluster = make_cluster(2)
    here = nigh.Client(cluster.servers[0].address).create("c")
    first = here.upsert([nigh.Point("a", (1, 1))], write_id="first")
    second = here.upsert([nigh.Point("a", (2, 2)), nigh.Point("b", (3, 3))])
    assert here.delete(["b"], write_id="third") == 1
    cluster.servers[1].kill()
    cluster.servers[1].start()
    there = nigh.Client(cluster.servers[1].address).collection("c")
    assert there.upsert([nigh.Point("a", (1, 1))], write_id="first") == first
    with pytest.raises(nigh.InvalidArgument, match="different request"):
        there.upsert(fat(100), replace=True, write_id="first")
    assert there.delete(["b"], write_id="third") == 1
    assert there.describe().revision == second + 1
    assert cluster.contents()["c"]["a"].location == (2, 2)


def test_clients_balance_see_their_writes_and_fail_over(make_cluster):
    cluster = make_cluster(3)
    points = cluster.client(timeout=120).create("c")

    def write_and_read(count):
        for i in range(count):
            points.upsert([nigh.Point("a", (0, i))])
            assert points.nearest((0, 0))[0].point.location == (0, i)
            assert points.get(["a"])[0].location == (0, i)
            points.describe()

    write_and_read(30)
    asked = 'nigh_calls_total{code="OK",method="KNearest"}'
    assert all(server.metrics().get(asked) for server in cluster.servers)

    with points.watch((0, 0)) as watch:
        next(watch)
        watched = watching(cluster)
        watched.kill()
        points.upsert([nigh.Point("b", (0, 0))])
        assert any(found[0].point.id == "b" for found in watch)
    points.delete(["b"])
    watched.start()
    cluster.servers[0].process.send_signal(signal.SIGSTOP)
    write_and_read(10)
    cluster.servers[0].process.send_signal(signal.SIGCONT)
    assert points.describe().revision == 1 + 30 + 2 + 10


def test_clients_leave_a_server_that_is_cut_off_unless_all_are(make_cluster):
    cluster = make_cluster(0, "--etcd-timeout", "400ms")
    cluster.network = Network()
    cut, other = cluster.add(), cluster.add()
    points = nigh.Client(other.address, retries=30).create("c")
    cluster.contents()
    cluster.network.cut = {cut.directory}
    eventually(lambda: cut.metrics()["nigh_cluster_stalled"])
    points.upsert([nigh.Point("news", (0, 0))])
    both = f"{cut.address},{other.address}"
    for _ in range(8):
        assert "news" in run(BUILD / "bin/nigh", "nearest", "c", "0,0", "--server", both).stdout
        assert cluster.client().collection("c").get(["news"])

    writer = cluster.client().collection("c")
    cluster.network.cut = {cut.directory, other.directory}
    with pytest.raises(nigh.Unavailable, match="may or may not") as failure:
        writer.delete(["news"])
    eventually(lambda: other.metrics()["nigh_cluster_stalled"])
    run(BUILD / "bin/nigh", "list", "--server", both)
    assert writer.describe()
    cluster.network.cut = set()
    cluster.contents()
    assert points.delete(["news"], write_id=failure.value.write_id) == 1


def test_a_server_whose_disk_fails_waits_at_that_entry(make_cluster):
    cluster = make_cluster(2)
    failing, other = cluster.servers
    points = nigh.Client(other.address).create("c")
    cluster.contents()
    with failing.full_disk():
        points.upsert([nigh.Point("a", (0, 0))], write_id="first")
        points.upsert(fat(100))
        eventually(lambda: failing.metrics()["nigh_cluster_stalled"])
        there = nigh.Client(failing.address, retries=0).collection("c")
        assert there.get(["a"]) == []
        with pytest.raises(nigh.Unavailable, match="cannot take writes"):
            there.delete(["a"])
    assert len(cluster.contents()["c"]) == 101
    assert there.upsert([nigh.Point("a", (0, 0))], write_id="first") == 2


def test_a_point_expires_once_at_one_revision(make_cluster):
    cluster = make_cluster(3)
    points = cluster.client().create("c")
    points.upsert([nigh.Point("stays", (0, 0))])
    for server in cluster.servers[:2]:  # Whichever proposes expiries, one of these does not.
        revision = points.upsert([nigh.Point("goes", (0, 0))], ttl=0.3)
        server.kill()
        eventually(lambda: not points.get(["goes"]))
        server.start()
        assert list(cluster.contents()["c"]) == ["stays"]
        assert points.describe().revision == revision + 1


def test_the_watch_command_fails_over_when_its_server_dies(make_cluster):
    cluster = make_cluster(2)
    points = cluster.client().create("c")
    points.upsert([nigh.Point("far", (9, 9))])
    cluster.contents()
    with Popen([*MORTAL, BUILD / "bin/nigh", "watch", "c", "0,0", "--format", "json", "--server",
                ",".join(server.address for server in cluster.servers)], stdout=PIPE) as watch:
        try:
            assert b"far" in watch.stdout.readline()
            watching(cluster).kill()
            points.upsert([nigh.Point("near", (0, 0))])
            assert any(b"near" in line for line in watch.stdout)
        finally:
            watch.kill()


def test_a_single_server_founds_a_cluster_and_others_copy_it(make_cluster, tmp_path):
    cluster = make_cluster(0, "--log-size", "1MiB")
    cluster.network = Network()
    founder = Server(tmp_path, [], address=free_address())
    cluster.servers.append(founder)
    founder.nigh("import", "cities", CITIES)
    founder.nigh("create", "empty", "--dimensions", "5", "--metric", "manhattan")
    founder.kill()
    founder.flags = cluster.flags_for(tmp_path)
    founder.start()
    newcomer = cluster.add("--disks", "2")
    assert newcomer.metrics()[SNAPSHOTS] == 1
    assert len(cluster.contents()["cities"]) == 21_000

    # A server that was cut off during a trim copies a snapshot, which includes the write ids.
    behind = nigh.Client(newcomer.address).collection("cities")
    points = nigh.Client(founder.address).collection("cities")
    with behind.watch((-89, 0)) as watch:
        next(watch)
        cluster.network.cut = {newcomer.directory}
        eventually(lambda: newcomer.metrics()["nigh_cluster_lag_seconds"] > 2)
        for _ in range(20):
            points.upsert(fat(40))
        revision = points.upsert([nigh.Point("pole", (-89, 0))], write_id="pole")
        eventually(lambda: len(nigh.Client(founder.address).status().cluster.servers) == 1)
        cluster.network.cut = set()
        assert next(watch)[0].point.id == "pole"
    cluster.contents()
    assert newcomer.metrics()[SNAPSHOTS] == 2
    assert behind.upsert([nigh.Point("pole", (-89, 0))], write_id="pole") == revision
    newcomer.kill()
    newcomer.start()
    assert "pole" in cluster.contents()["cities"]


def test_a_directory_from_another_cluster_is_refused(make_cluster, start_server):
    ours, theirs = make_cluster(1), make_cluster(1)
    [server] = ours.servers
    server.nigh("create", "c")
    server.kill()
    assert "another cluster" in refusal(server.directory, *theirs.flags_for(None))
    assert "another cluster" in refusal(server.directory, *server.flags, "--cluster", "other")
    assert "--leave-cluster" in refusal(server.directory)
    server.flags = ["--leave-cluster"]
    server.start()
    server.nigh("put", "c", "a", "1,2")
    server.kill()
    assert "data of its own" in refusal(server.directory, *ours.flags_for(None))


def test_an_etcd_restored_from_a_backup_is_refused(make_cluster):
    cluster = make_cluster(2)
    (first, second), [member] = cluster.servers, cluster.etcd.members
    first.nigh("create", "c")
    cluster.contents()
    second.kill()
    member.kill()
    shutil.copytree(member.directory / member.name, member.directory / "backup")
    member.start()
    nigh.Client(first.address).collection("c").upsert([nigh.Point("lost", (0, 0))])
    first.kill()
    member.kill()
    shutil.rmtree(member.directory / member.name)
    (member.directory / "backup").rename(member.directory / member.name)
    member.start()
    second.start()
    for _ in range(3):  # The log is shorter than the first server's, as long, and longer.
        assert "restored from a backup" in refusal(first.directory, *first.flags)
        second.nigh("put", "c", "other", "0,0")


def test_with_no_quorum_writes_are_refused_and_reads_go_on(make_cluster):
    cluster = make_cluster(0, "--etcd-timeout", "400ms", "--max-lag", "1s")
    cluster.etcd.close()
    cluster.etcd = Etcd(cluster.directory / "three")
    server = cluster.add()
    client = nigh.Client(server.address, retries=30)
    revision = client.create("c").upsert([nigh.Point("a", (0, 0))])
    points = nigh.Client(server.address, retries=0).collection("c")
    eventually(lambda: health(server, "nigh.cluster"))
    for member in cluster.etcd.members[:2]:
        member.kill()

    with pytest.raises(nigh.Unavailable):
        points.delete(["unknown"])
    eventually(lambda: server.metrics()["nigh_cluster_stalled"])
    assert server.metrics()["nigh_cluster_lag_seconds"] > 2
    for _ in range(2):
        with pytest.raises(nigh.Unavailable, match="no quorum"):
            points.delete(["a"])
        with pytest.raises(nigh.Unavailable, match="min_revision"):
            points.get(["a"], min_revision=revision + 9)
        with pytest.raises(nigh.Unavailable, match="min_revision"):
            next(points.watch((0, 0), min_revision=revision + 9))
        assert points.get(["a"], min_revision=revision)
        assert health(server, "") and not health(server, "nigh.cluster")
        server.kill()
        server.start()
        client.collection("c")  # The channels share a connection, which this reopens.

    cluster.etcd.members[0].start()
    eventually(lambda: health(server, "nigh.cluster"))
    assert client.collection("c").delete(["a"]) == 1


def test_steady_use_never_fills_the_quota(make_cluster):
    cluster = make_cluster(3, "--log-size", "1MiB", flags=["--quota-backend-bytes", str(16 << 20)])
    cluster.servers[2].kill()  # The log is not kept for it for ever.
    points = cluster.client().create("c")
    batch = fat(20)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: points.upsert(batch), range(120)))
    points.upsert(fat(2000, "imported"))  # It alone is more than the quota.
    assert not cluster.etcd.ctl("alarm", "list").strip()
    cluster.servers[2].start()
    assert len(cluster.contents()["c"]) == 2020


def test_a_refused_compaction_is_logged_counted_and_repeated(make_cluster):
    cluster = make_cluster(0, "--log-size", "256KiB", "--etcd-timeout", "400ms")
    [member] = cluster.etcd.members
    with Proxy(member.address) as proxy:
        proxy.faults["Compact"] = [StatusCode.PERMISSION_DENIED] * 10_000
        server = Server(cluster.directory, [*cluster.flags, "--etcd", proxy.address])
        cluster.servers.append(server)
        points = nigh.Client(server.address, retries=30).create("c")
        for i in range(5):
            points.upsert(fat(5), write_id=str(i))
        eventually(lambda: server.metrics()["nigh_cluster_compaction_failures_total"] >= 3)
        [line] = [line for line in server.log().splitlines() if "cannot compact etcd" in line]
        assert "level=warning" in line and "the role root" in line

        def has_history():
            return cluster.etcd.ctl("get", "any", "--rev", "2", "-w", "json", check=False)

        assert has_history()
        proxy.faults.clear()
        eventually(lambda: not has_history())


def test_a_full_quota_refuses_writes_and_loses_nothing(make_cluster):
    cluster = make_cluster(2, flags=["--quota-backend-bytes", str(2 << 20)])
    points, acknowledged = cluster.client().create("c"), set()
    with pytest.raises(nigh.ResourceExhausted, match="etcd has room"):
        for i in range(10_000):
            points.upsert(fat(5, f"{i}-"))
            acknowledged |= {f"{i}-{j}" for j in range(5)}
    with pytest.raises(nigh.ResourceExhausted):
        points.upsert(fat(200), replace=True)
    cluster.servers[0].kill()
    cluster.servers[0].start()
    assert {point.id for point in points.export()} == acknowledged

    [member] = cluster.etcd.members
    member.kill()
    member.flags += ["--quota-backend-bytes", str(64 << 20)]
    member.start()
    cluster.etcd.leader()
    cluster.etcd.ctl("alarm", "disarm")
    assert set(cluster.contents()["c"]) == acknowledged


def test_an_import_whose_server_dies_midway_changes_nothing(make_cluster):
    cluster = make_cluster(2, "--log-size", "256KiB", "--stall-timeout", "3s")
    doomed, other = cluster.servers
    points = nigh.Client(doomed.address, retries=0).create("c")
    points.upsert([nigh.Point("old", (0, 0))])

    def entries():
        [head] = [key for key in cluster.etcd.ctl("get", "--prefix", "nigh/", "--keys-only").split()
                  if key.endswith("/head")]
        return json.loads(cluster.etcd.ctl("get", head, "-w", "json"))["kvs"][0]["version"]

    before = entries()
    with ThreadPoolExecutor() as pool:
        importing = pool.submit(points.upsert, fat(3000), replace=True)
        eventually(lambda: entries() > before + 1)
        doomed.kill()
        assert isinstance(importing.exception(), nigh.Unavailable)
    time.sleep(0.2)
    staged = entries()
    eventually(lambda: entries() > staged)  # The other server discards the parts.
    doomed.start()
    assert list(cluster.contents()["c"]) == ["old"]


def test_writes_during_an_import_are_kept_and_every_server_agrees(make_cluster):
    cluster = make_cluster(3)
    importer = nigh.Client(cluster.servers[0].address).create("c")
    cluster.contents()
    writer = nigh.Client(cluster.servers[1].address).collection("c")
    imported = [nigh.Point(f"imported-{i}", (i % 90, i % 179)) for i in range(40_000)]
    written = set()
    with ThreadPoolExecutor() as pool:
        importing = pool.submit(importer.upsert, imported[:3] + fat(1700) + imported)
        while not importing.done():
            written.add(f"written-{len(written)}")
            writer.upsert([nigh.Point(f"written-{len(written) - 1}", (1, 1))])
        importing.result()
    stored = cluster.contents()["c"]
    assert written <= stored.keys() and len(stored) == 41_700 + len(written)


def test_a_repack_whose_server_dies_is_cancelled_and_holds_up_no_write(make_cluster):
    cluster = make_cluster(1, "--etcd-timeout", "400ms")
    [other] = cluster.servers
    doomed = cluster.add("--disk-latency", "1s", "--cache-size", "16KiB", "--disks", "1")
    client = nigh.Client(other.address, retries=30)
    client.create("c").upsert([nigh.Point(str(i), (i % 90, i)) for i in range(170)], replace=True)
    live = client.create("live")

    def read_from_disk():
        return doomed.metrics()['nigh_disk_reads_total{disk="0"}']

    before = read_from_disk()
    with ThreadPoolExecutor() as pool:
        repacking = pool.submit(nigh.Client(doomed.address, retries=0).repack, "c", leaf_capacity=4)
        eventually(lambda: read_from_disk() > before)
        nigh.Client(doomed.address).collection("live").upsert([nigh.Point("a", (0, 0))])
        doomed.kill()
        assert isinstance(repacking.exception(), nigh.Unavailable)
    client.repack("live", leaf_capacity=8)  # It waits for the first to be cancelled.
    assert live.get(["a"])
    assert client.collection("c").describe().config.leaf_capacity == 32


def test_a_bad_write_does_not_wait_for_the_log(make_cluster):
    cluster = make_cluster(1, "--etcd-timeout", "60s")
    [server], [member] = cluster.servers, cluster.etcd.members
    server.nigh("create", "c")
    member.process.send_signal(signal.SIGSTOP)
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        for name in "c", "absent":
            request = collection_pb2.UpsertPointsRequest(
                collection=name, points=[{"id": "a", "location": {"lat": 91, "lng": 0}}])
            with pytest.raises(grpc.RpcError) as caught:
                method(channel, "CollectionService/UpsertPoints")(request.SerializeToString(),
                                                                  timeout=30)
            assert caught.value.code() == StatusCode.INVALID_ARGUMENT
            assert "points[0].location.lat" in caught.value.details()


def test_tls_to_etcd_and_between_servers(make_cluster, keys):
    cluster = make_cluster(0, "--log-size", "256KiB", "--token-file", keys / "tokens",
                           *identity(keys, "server"), "--tls-client-ca", keys / "ca.pem",
                           "--etcd-ca", keys / "ca.pem", "--etcd-cert", keys / "client.pem",
                           "--etcd-key", keys / "client.key", tls=keys)
    access = {"tls": nigh.Tls(keys / "ca.pem", keys / "client.pem", keys / "client.key"),
              "token": "admin-0123456789abcdef"}
    server = cluster.add()
    cluster.client(**access).create("c").upsert(fat(200))
    eventually(lambda: "/0000000000000001/" not in cluster.etcd.ctl(
        "get", "--prefix", "nigh/", "--keys-only"))
    assert cluster.add().metrics()[SNAPSHOTS] == 1
    assert len(cluster.contents(**access)["c"]) == 200

    credentials = grpc.ssl_channel_credentials(
        *((keys / name).read_bytes() for name in ("ca.pem", "client.key", "client.pem")))
    channel = grpc.secure_channel(server.address, credentials, [("grpc.enable_http_proxy", 0)])
    for request in b"", b"\x0a\x10" + bytes(16):
        copy = channel.unary_stream("/nigh.cluster.PeerService/CopySnapshot")(request)
        assert copy.code() == StatusCode.PERMISSION_DENIED
