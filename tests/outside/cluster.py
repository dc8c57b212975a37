"""Runs real etcd members and servers on loopback, with a network that can be cut."""

import asyncio
import contextlib
import json
import random
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from subprocess import Popen

import grpc

import nigh
from conftest import MORTAL, Server, eventually, run


def free_address():
    """Picks a port below the ephemeral range, so that it stays free across a restart."""
    while True:
        address = ("127.0.0.1", random.SystemRandom().randrange(12_000, 32_000))
        with socket.socket() as probe:
            try:
                probe.bind(address)
                return "%s:%d" % address
            except OSError:
                pass


class Network:
    """Relays TCP. Data that would cross a cut waits, with no error, until the cut is healed."""

    def __init__(self):
        self.cut = set()  # The endpoints that are cut off.
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def close(self):
        self._loop.call_soon_threadsafe(self._loop.stop)

    def link(self, target, source_of):
        """Returns a relay to `target`. `source_of` names a caller from its first bytes."""
        async def relay(reader, writer):
            try:
                first = await reader.read(1 << 16)
                ends = {target, source_of(first)}
                onward = await asyncio.open_connection(*target.split(":"))
            except OSError:
                return writer.close()
            await asyncio.gather(self._pump(first, reader, onward[1], ends),
                                 self._pump(None, onward[0], writer, ends))

        address = free_address()
        asyncio.run_coroutine_threadsafe(asyncio.start_server(relay, *address.split(":")),
                                         self._loop).result()
        return address

    async def _pump(self, data, reader, writer, ends):
        try:
            while data := data or await reader.read(1 << 16):
                while ends & self.cut:
                    await asyncio.sleep(0.02)
                writer.write(data)
                await writer.drain()
                data = None
        except OSError:
            pass
        writer.close()


class Proxy(grpc.GenericRpcHandler):
    """Passes gRPC calls on to `target`, and fails some of them on cue.

    `faults` maps a method's name to a list of status codes. Each call of that method takes the
    first one off the list, and ends with it.
    """

    def __init__(self, target, listen="127.0.0.1:0"):
        self.faults = {}
        self._channel = grpc.insecure_channel(target, [("grpc.enable_http_proxy", 0)])
        self._server = grpc.server(ThreadPoolExecutor(16), [self])
        self.address = re.sub(":0$", f":{self._server.add_insecure_port(listen)}", listen)
        self._server.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.stop(None).wait()
        self._channel.close()

    def service(self, details):
        # On the wire, every kind of call is a stream in both directions.
        def forward(requests, context):
            if codes := self.faults.get(details.method.split("/")[-1]):
                context.abort(codes.pop(0), "on cue")
            try:
                yield from self._channel.stream_stream(details.method)(requests)
            except grpc.RpcError as error:
                context.abort(error.code(), error.details())

        return grpc.stream_stream_rpc_method_handler(forward)


class Member:
    def __init__(self, directory, name):
        self.directory, self.name = directory, name
        self.address, self.peer_address = free_address(), free_address()

    def start(self):
        with open(self.directory / f"{self.name}.log", "a") as log:
            self.process = Popen([*MORTAL, "etcd", "--name", self.name, "--data-dir",
                                  self.directory / self.name, *self.flags], stderr=log)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Etcd:
    """An etcd cluster. With a `network`, its members reach each other through that.

    `tls` is a directory of keys, and `snapshot` a file that `etcdctl snapshot save` wrote.
    """

    def __init__(self, directory, size=3, network=None, flags=(), tls=None, snapshot=None):
        directory.mkdir(exist_ok=True)
        self.members = [Member(directory, f"m{i}") for i in range(size)]
        self.scheme, self._credentials = "https" if tls else "http", []
        if tls:
            flags = [*flags, "--client-cert-auth", "--trusted-ca-file", tls / "ca.pem",
                     "--cert-file", tls / "server.pem", "--key-file", tls / "server.key"]
            self._credentials = ["--cacert", tls / "ca.pem", "--cert", tls / "client.pem",
                                 "--key", tls / "client.key"]
        self._urls = {member: "http://" + (network.link(member.peer_address, self._caller)
                                           if network else member.peer_address)
                      for member in self.members}
        everyone = ",".join(f"{member.name}={url}" for member, url in self._urls.items())
        for member, url in self._urls.items():
            own = f"{self.scheme}://{member.address}"
            member.flags = [
                "--listen-client-urls", own, "--advertise-client-urls", own, "--listen-peer-urls",
                f"http://{member.peer_address}", "--initial-advertise-peer-urls", url,
                "--initial-cluster", everyone, *flags]
            if snapshot:
                run("etcdctl", "snapshot", "restore", snapshot, "--name", member.name,
                    "--data-dir", directory / member.name, "--initial-cluster", everyone,
                    "--initial-advertise-peer-urls", url)
            member.start()

    def _caller(self, request):
        named = re.search(rb"(?i)x-peerurls: (\S+)", request)
        return next((member.peer_address for member, url in self._urls.items()
                     if named and named[1].decode() == url), None)

    def ctl(self, *words, check=True):
        endpoints = ",".join(f"{self.scheme}://{member.address}" for member in self.members
                             if member.process.poll() is None)
        return run("etcdctl", "--endpoints", endpoints, *self._credentials, *words,
                   check=check).stdout

    def statuses(self):
        return json.loads(self.ctl("endpoint", "status", "-w", "json", check=False) or "[]") or []

    def leader(self):
        return eventually(lambda: next((
            member for member in self.members for one in self.statuses()
            if one["Endpoint"].endswith(member.address)
            and one["Status"].get("leader") == one["Status"]["header"]["member_id"]), None))

    def close(self):
        for member in self.members:
            member.kill()


class Cluster:
    """Nigh servers that share an etcd.

    With a `network`, they reach etcd through it. To cut one off, add its directory to the cut.
    """

    def __init__(self, directory, etcd, flags=(), network=None):
        self.directory, self.etcd, self.network = directory, etcd, network
        self.flags = [*flags, "--metrics-listen", "127.0.0.1:0"]
        self.servers = []

    def flags_for(self, directory):
        return [*self.flags, "--etcd", ",".join(
            self.network.link(member.address, lambda _: directory) if self.network
            else member.address for member in self.etcd.members)]

    def add(self, *flags, address=None):
        directory = self.directory / f"server-{len(self.servers)}"
        directory.mkdir(parents=True)
        server = Server(directory, [*self.flags_for(directory), *flags],
                        address=address or free_address())
        self.servers.append(server)
        return server

    def client(self, **options):
        return nigh.Client([server.address for server in self.servers], **options)

    def contents(self, **options):
        """Checks that all servers hold the same data, and returns each collection's points."""
        clients = [nigh.Client(server.address, retries=30, timeout=120, **options)
                   for server in self.servers]
        eventually(lambda: not any(client.status().write_failure for client in clients))
        # These go through the log, behind any write that is still in doubt.
        for client in clients:
            with contextlib.suppress(nigh.NotFound):
                client.drop("absent")
        revision = clients[-1].status().revision

        def read(client):
            eventually(lambda: client.status().revision >= revision)
            assert client.verify().problem_count == 0
            return {one.name: (one.describe().revision, one.describe().config,
                               {point.id: point for point in one.export()})
                    for one in client.collections()}

        with ThreadPoolExecutor() as pool:
            first, *others = pool.map(read, clients)
        assert all(other == first for other in others)
        return {name: points for name, (_, _, points) in first.items()}

    def close(self):
        codes = [server.process.poll() for server in self.servers]
        for server in self.servers:
            server.kill()
        self.etcd.close()
        if self.network:
            self.network.close()
        for code, server in zip(codes, self.servers):
            assert code in (None, 0, -9), server.log()
