"""Tests how the Python client, and the C++ client behind `nigh`, reach servers and fail over."""

import contextlib
import itertools
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from subprocess import Popen

import pytest
from grpc import StatusCode

import nigh
from cluster import Cluster, Etcd, Network, Proxy, free_address
from conftest import BUILD, MORTAL, eventually, identity, run

NIGH = BUILD / "bin/nigh"
ONE_ROW = "id,lat,lng\nrow,1,1\n"


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path, Etcd(tmp_path / "etcd", size=1))
    yield cluster
    cluster.close()


class Addresses:
    """Gives clients a list of the servers' addresses."""

    def __init__(self):
        self.runner, self.address = [], ""

    def new_address(self):
        return free_address()

    def publish(self, *servers):
        self.address = ",".join(server.address for server in servers)

    def client(self):
        return nigh.Client(self.address, cluster=True, timeout=120)

    def command(self, *words):
        return [*self.runner, NIGH, *words, "--cluster", "--server", self.address]


class Name(Addresses):
    """Gives clients one name, which resolves to a loopback address for each server.

    The command gets a hosts file of its own, in a mount namespace.
    """

    HOST = "nigh.test"

    def __init__(self, directory, monkeypatch):
        self._hosts, self._ips = directory / "hosts", []
        self._hosts.touch()
        self._port, self._numbers = free_address().split(":")[1], itertools.count(2)
        self.address = f"{self.HOST}:{self._port}"
        self.runner = ["unshare", "--map-root-user", "--mount", "sh", "-c",
                       'mount --bind "$0" /etc/hosts && exec "$@"', self._hosts]
        if run(*self.runner, "true", check=False).returncode != 0:
            pytest.skip("this machine does not allow a mount namespace")
        real = socket.getaddrinfo
        monkeypatch.setenv("no_grpc_proxy", self.HOST)
        monkeypatch.setattr(socket, "getaddrinfo", lambda host, *more, **options: [
            found for ip in (self._ips if host == self.HOST else [host])
            for found in real(ip, *more, **options)])

    def new_address(self):
        return f"127.0.0.{next(self._numbers)}:{self._port}"

    def publish(self, *servers):
        self._ips = [server.address.split(":")[0] for server in servers]
        # The file is overwritten in one piece, so that no lookup finds it empty.
        with open(self._hosts, "r+") as hosts:
            hosts.write("".join(f"{ip} {self.HOST}\n" for ip in self._ips).ljust(200, "\n"))


@pytest.fixture(params=["list", "name"])
def route(request, tmp_path, monkeypatch):
    return Addresses() if request.param == "list" else Name(tmp_path, monkeypatch)


class Watches:
    """Watches the point nearest to (0, 0) in the collection "c", with both clients."""

    def __init__(self, route, directory):
        self._output, self._latest = directory / "watch", None
        self.python = route.client().collection("c").watch((0, 0))
        self._pool = ThreadPoolExecutor()
        self._reading = self._pool.submit(self._read)
        with open(self._output, "w") as output:
            self._process = Popen([*MORTAL, *route.command("watch", "c", "0,0")],
                                  stdout=output, stderr=output)

    def _read(self):
        for [neighbor] in self.python:
            self._latest = neighbor.point.id

    def printed(self):
        assert self._process.poll() is None, self._output.read_text()
        return self._output.read_text()

    def show(self, id):
        assert not self._reading.done(), self._reading.result()
        return self._latest == id and id in self.printed()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._process.wait()
        self.python.close()
        self._pool.shutdown()


def stop(server):
    server.process.terminate()
    assert server.process.wait() == 0


@contextlib.contextmanager
def repeating(*actions):
    """Repeats each action on its own thread, and re-raises any failure at the end.

    It yields a function that waits until every action has run once more from start to end.
    """
    counts, is_over = [0] * len(actions), threading.Event()

    def repeat(i):
        while not is_over.is_set():
            actions[i](counts[i])
            counts[i] += 1

    def await_round():
        before = list(counts)
        eventually(lambda: any(loop.done() for loop in loops)
                   or all(now > then + 1 for now, then in zip(counts, before)))

    with ThreadPoolExecutor(len(actions)) as pool:
        loops = [pool.submit(repeat, i) for i in range(len(actions))]
        try:
            yield await_round
        finally:
            is_over.set()
    for loop in loops:
        loop.result()


def test_a_rolling_restart_fails_no_call(cluster, route, tmp_path):
    route.publish(*(cluster.add(address=route.new_address()) for _ in range(3)))
    client = route.client()
    points, written = client.create("c"), {"first", "last"}
    points.upsert([nigh.Point("first", (5, 5))])
    cluster.contents()  # The commands start with no min_revision.

    def write(i):
        points.upsert([nigh.Point(f"python-{i}", (9, 9))])
        written.add(f"python-{i}")

    def put(i):
        run(*route.command("put", "c", f"cpp-{i}", "9,9"))
        written.add(f"cpp-{i}")

    def read(_):
        assert points.nearest((0, 0))[0].point.id == "first"

    with Watches(route, tmp_path) as watches:
        with repeating(write, put, read, read) as await_round:
            for server in cluster.servers:
                await_round()
                stop(server)
                # Behind a name, each server comes back at a new address, as a pod does.
                if isinstance(route, Name):
                    server.address = route.new_address()
                server.start()
                route.publish(*cluster.servers)
            await_round()
        points.upsert([nigh.Point("last", (0, 0))])
        eventually(lambda: watches.show("last"))
    assert set(cluster.contents()["c"]) == written


def test_clients_follow_a_name_to_a_new_address_at_once(cluster, tmp_path, monkeypatch):
    name = Name(tmp_path, monkeypatch)
    name.publish(cluster.add(address=name.new_address()))
    points = name.client().create("c")
    points.upsert([nigh.Point("first", (9, 9))])
    with Watches(name, tmp_path) as watches:
        eventually(lambda: watches.show("first"))
        for id, location in ("second", (5, 5)), ("third", (1, 1)):
            name.publish(cluster.add(address=name.new_address()))
            stop(cluster.servers[-2])
            points.upsert([nigh.Point(id, location)])
            eventually(lambda: watches.show(id))


def test_watches_and_reads_leave_a_server_that_is_cut_off(cluster, route, tmp_path, caplog):
    cluster.network = Network()
    cut = cluster.add("--etcd-timeout", "400ms", address=route.new_address())
    other = cluster.add(address=route.new_address())
    route.publish(cut, other)
    nigh.Client(other.address).create("c").upsert([nigh.Point("old", (9, 9))])
    cluster.contents()
    other.kill()  # This puts both watches on the server that will be cut off.

    with Watches(route, tmp_path) as watches:
        eventually(lambda: watches.show("old"))
        cluster.network.cut = {cut.directory}
        eventually(lambda: "may be out of date" in watches.printed())
        eventually(lambda: "may be out of date" in caplog.text)
        eventually(watches.python.is_stale)

        other.start()
        nigh.Client(other.address).collection("c").upsert([nigh.Point("new", (0, 0))])
        eventually(lambda: watches.show("new"))
        assert not watches.python.is_stale()

    for _ in range(4):
        assert "new" in run(*route.command("nearest", "c", "0,0")).stdout
    points = route.client().collection("c")
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda _: points.get(["new"]), range(200)))


def test_a_name_is_checked_against_the_certificate(start_server, tmp_path, keys):
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
        "-subj", "/CN=named", "-addext", "subjectAltName=DNS:localhost", "-keyout", "named.key",
        "-out", "named.pem", "-CA", keys / "ca.pem", "-CAkey", keys / "ca.key", cwd=tmp_path)
    # The second certificate is for the IP address alone.
    for flags, is_valid in (identity(tmp_path, "named"), True), (identity(keys, "server"), False):
        address = start_server(*flags).address.replace("127.0.0.1", "localhost")
        result = run(NIGH, "ping", "--cluster", "--server", address, "--tls-ca", keys / "ca.pem",
                     check=False)
        assert result.returncode == (0 if is_valid else 5)
        with contextlib.nullcontext() if is_valid else pytest.raises(nigh.Unavailable):
            nigh.Client(address, cluster=True, tls=nigh.Tls(keys / "ca.pem"), retries=1).status()


def test_a_call_that_the_server_cancels_is_retried(server):
    """A stopping server cancels a call only in a narrow window, so a proxy does it on cue."""
    methods = ["UpsertPoints", "ImportPoints", "KNearest", "ExportPoints", "WatchNearest"]
    with Proxy(server.address) as proxy:
        points = nigh.Client(proxy.address, cluster=True).create("c")
        proxy.faults = {name: [StatusCode.CANCELLED] for name in methods}
        points.upsert([nigh.Point("replaced", (0, 0))])
        points.upsert([nigh.Point("a", (0, 0))], replace=True)
        assert points.nearest((0, 0))[0].point.id == "a"
        assert [point.id for point in points.export()] == ["a"]
        with points.watch((0, 0)) as watch:
            assert next(watch)[0].point.id == "a"
        assert not any(proxy.faults.values())

        proxy.faults = {name: [StatusCode.CANCELLED] for name in methods}
        command = [NIGH, "--cluster", "--server", proxy.address]
        run(*command, "put", "c", "replaced", "0,0")
        run(*command, "import", "c", "-", "--replace", input=ONE_ROW)
        for words in "nearest c 0,0 -k 2", "export c", "watch c 0,0 --updates 1":
            assert "row" in run(*command, *words.split()).stdout
        assert not any(proxy.faults.values())


def test_a_retried_write_reports_the_failure_that_says_most(server):
    server.nigh("create", "c")
    with Proxy(server.address) as proxy:
        points = nigh.Client(proxy.address, cluster=True).collection("c")
        # A lack of room says nothing about the first attempt, so the outcome stays unknown.
        for second, exit_code, error in [(StatusCode.NOT_FOUND, 3, nigh.NotFound),
                                         (StatusCode.RESOURCE_EXHAUSTED, 5, nigh.Unavailable)]:
            proxy.faults["UpsertPoints"] = [StatusCode.UNAVAILABLE, second] * 2
            result = run(NIGH, "put", "c", "a", "0,0", "--cluster", "--server", proxy.address,
                         check=False)
            assert result.returncode == exit_code and "write_id" in result.stderr
            with pytest.raises(error):
                points.upsert([nigh.Point("a", (0, 0))])


def test_a_failed_import_names_its_write_id(server):
    server.nigh("create", "c")
    small = [nigh.Point("a", (0, 0))]
    large = [nigh.Point(str(i), (0, 0), {"note": "n" * 50_000}) for i in range(400)]
    with Proxy(server.address) as proxy:
        for is_cluster, given, batch in (False, "mine", small), (True, "", large):
            points = nigh.Client(proxy.address, cluster=is_cluster).collection("c")
            proxy.faults["ImportPoints"] = [StatusCode.UNAVAILABLE]
            with pytest.raises(nigh.Unavailable) as failure:
                points.upsert(batch, replace=True, write_id=given)
            write_id = failure.value.write_id
            assert re.fullmatch(given or r"\w{32}", write_id)
            assert len({points.upsert(batch, replace=True, write_id=write_id) for _ in "12"}) == 1

        proxy.faults["ImportPoints"] = [StatusCode.UNAVAILABLE] * 2
        result = run(NIGH, "import", "c", "-", "--cluster", "--server", proxy.address,
                     input=ONE_ROW, check=False)
        assert re.search(r"write_id \w{32}", result.stderr)


@pytest.mark.parametrize("listen", ["[::1]:0", "unix:{}/socket"])
def test_clients_take_an_ipv6_address_and_a_unix_socket(server, tmp_path_factory, listen):
    if listen.startswith("["):
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            pytest.skip("this machine has no IPv6 loopback")
    server.nigh("create", "places")
    with Proxy(server.address, listen.format(tmp_path_factory.mktemp("s"))) as proxy:
        for address in proxy.address, f"{proxy.address},{proxy.address}":
            assert nigh.Client(address).collection("places").name == "places"
            assert "places" in run(NIGH, "list", "--server", address).stdout
    assert f"cannot reach the server at {proxy.address}" in run(
        NIGH, "list", f"--server={proxy.address}", check=False).stderr
    with pytest.raises(nigh.Unavailable, match=re.escape(proxy.address)):
        nigh.Client(proxy.address, retries=0).status()


@pytest.mark.parametrize("address, advice", [
    ("::1", "needs brackets"), ("::ffff:127.0.0.1:7447", "needs brackets"),
    ("unix://nigh", "is not unix:PATH"), ("unix:", "1 to 107 bytes"),
    ("unix:/" + "x" * 107, "1 to 107 bytes")])
def test_clients_explain_a_malformed_address(address, advice):
    result = run(NIGH, "list", "--server", address, check=False)
    assert result.returncode == 2 and advice in result.stderr
    with pytest.raises(nigh.InvalidArgument, match=advice):
        nigh.Client(address)
