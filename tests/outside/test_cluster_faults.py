"""Kills, pauses and cuts off three servers and three etcd members, while clients write.

Every call is recorded, and the history must then be consistent with one order of writes.
$CLUSTER_FAULT_ROUNDS repeats the faults, and $CLUSTER_FAULT_SEED changes their order.
"""

import contextlib
import itertools
import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import nigh
from cluster import Cluster, Etcd, Network
from conftest import eventually

ROUNDS = int(os.environ.get("CLUSTER_FAULT_ROUNDS", 1))
SEED = int(os.environ.get("CLUSTER_FAULT_SEED", 1))


@dataclass
class Write:
    """A write that adds its own points, and puts its name in a point that all writes share."""

    name: str
    size: int
    began: float
    ended: float = 0
    revision: int = 0  # 0 while the outcome is unknown.
    then_read: str = ""

    def ids(self):
        return {f"{self.name}/{i}" for i in range(self.size)}

    def points(self):
        padding = {"padding": "p" * 50_000} if self.size > 1 else {}
        return [nigh.Point("shared", (0, 0), {"by": self.name}),
                *(nigh.Point(id, (1, 1), padding) for id in self.ids())]


def insist(action):
    while True:
        with contextlib.suppress(nigh.Unavailable, nigh.DeadlineExceeded):
            return action()
        time.sleep(0.05)


def write_patiently(points, number, history, is_over):
    """Repeats each write until it is acknowledged, and then reads from the next server."""
    for i in itertools.takewhile(lambda _: not is_over.is_set(), itertools.count()):
        # A few are larger than etcd's request limit.
        write = Write(f"{number}-{i}", 35 if number == 0 and i % 40 == 9 else 1, time.monotonic())
        history.append(write)
        write.revision = insist(lambda: points.upsert(write.points(), write_id=write.name))
        write.ended = time.monotonic()
        write.then_read = insist(lambda: points.get(["shared"]))[0].properties["by"]
        time.sleep(0.02)


def write_once(points, number, history, is_over):
    """Writes to one server with no write_id, and never retries a write that gets no answer."""
    for i in itertools.takewhile(lambda _: not is_over.is_set(), itertools.count()):
        write = Write(f"{number}-{i}", 1, time.monotonic())
        history.append(write)
        with contextlib.suppress(nigh.Unavailable, nigh.DeadlineExceeded):
            write.revision = points.upsert(write.points())
            write.ended = time.monotonic()
        time.sleep(0.03)


def faults(cluster, chance):
    """Returns makers of contexts. Each starts a fault on entry, and repairs it on exit."""
    @contextlib.contextmanager
    def killed(*victims):
        for victim in victims:
            victim.kill()
        yield
        for victim in victims:
            victim.start()

    @contextlib.contextmanager
    def paused(victim):
        victim.process.send_signal(signal.SIGSTOP)
        yield
        victim.process.send_signal(signal.SIGCONT)

    @contextlib.contextmanager
    def cut(*ends):
        cluster.network.cut = set(ends)
        yield
        cluster.network.cut = set()

    def server():
        return chance.choice(cluster.servers)

    leader, members = cluster.etcd.leader, cluster.etcd.members
    return [lambda: killed(server()), lambda: paused(server()), lambda: cut(server().directory),
            lambda: killed(leader()), lambda: paused(leader()),
            # The leader still answers the servers, but cannot reach the other members.
            lambda: cut(leader().peer_address),
            lambda: killed(*members, *cluster.servers)]


def check(history, stored, first_revision, last_revision):
    acknowledged = sorted((write for write in history if write.revision),
                          key=lambda write: write.revision)
    made = [write for write in history if write.ids() & stored.keys()]
    assert all(write.ids() <= stored.keys() for write in made), "a write was made in part"
    assert {write.name for write in acknowledged} <= {write.name for write in made}, "one was lost"
    assert sum(write.size for write in made) + 1 == len(stored)
    assert last_revision - first_revision == len(made), "a write was made twice"

    revisions = [write.revision for write in acknowledged]
    assert len(set(revisions)) == len(revisions)
    latest_start = 0
    for write in acknowledged:
        assert write.ended > latest_start, "a write was put before one that had ended"
        latest_start = max(latest_start, write.began)

    revision_of = {write.name: write.revision for write in made}
    for write in acknowledged:
        if write.then_read:
            seen = revision_of[write.then_read]
            assert seen == 0 or seen >= write.revision, "a client did not see its own write"
    assert revision_of[stored["shared"].properties["by"]] == (
        last_revision if last_revision in revisions else 0)


def test_no_acknowledged_write_is_lost_or_made_twice(tmp_path):
    network, chance = Network(), random.Random(SEED)
    etcd = Etcd(tmp_path / "etcd", network=network,
                flags=["--heartbeat-interval", "50", "--election-timeout", "500"])
    cluster = Cluster(tmp_path, etcd, ["--etcd-timeout", "500ms", "--log-size", "1MiB"], network)
    history, is_over = [], threading.Event()
    with contextlib.closing(cluster), ThreadPoolExecutor(7) as pool:
        for _ in range(3):
            cluster.add()
        insist(lambda: cluster.client().create("c", exist_ok=True))
        first_revision = insist(lambda: cluster.client().collection("c").upsert([]))
        for server in cluster.servers:
            eventually(lambda: nigh.Client(server.address).status().revision == first_revision)
        clients = [(write_patiently, cluster.client(timeout=1.5)) for _ in range(4)] + [
            (write_once, nigh.Client(server.address, timeout=1.5, retries=0))
            for server in cluster.servers]
        writers = [pool.submit(write, insist(lambda: client.collection("c")), number, history,
                               is_over) for number, (write, client) in enumerate(clients)]
        try:
            kinds = faults(cluster, chance)
            for fault in chance.sample(kinds, len(kinds) * ROUNDS, counts=[ROUNDS] * len(kinds)):
                with fault():
                    time.sleep(chance.uniform(1, 3.5))
                count = len(history)
                eventually(lambda: sum(write.revision > 0 for write in history[count:]) >= 30
                           or any(writer.done() for writer in writers))
        finally:
            is_over.set()
            network.cut = set()
        for writer in writers:
            writer.result(timeout=120)
        stored = cluster.contents()["c"]
        last = nigh.Client(cluster.servers[0].address).collection("c").describe()
        check(history, stored, first_revision, last.revision)
        print(f"{len(history)} writes, {sum(not write.revision for write in history)} in doubt;",
              sum(server.log().count("copied a snapshot") for server in cluster.servers),
              "snapshots")
