"""Tests that the server stays up within the limits of its process."""
import contextlib
import re
import resource
import socket

import grpc
import pytest

import nigh
from conftest import BUILD, TOKENS, Server, eventually, method, run

HTTP2_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])


@contextlib.contextmanager
def limited_server(directory, limit, *flags):
    server = Server(directory, ["--metrics-listen", "127.0.0.1:0", *flags],
                    runner=["prlimit", limit])
    try:
        yield server
        assert server.process.poll() is None, server.log()
    finally:
        server.kill()


def idle_connections(server, count, stack):
    host, port = server.address.split(":")
    for _ in range(count):
        stack.enter_context(socket.create_connection((host, int(port)))).sendall(HTTP2_GREETING)


def new_channel(server):
    return grpc.insecure_channel(server.address, [("grpc.use_local_subchannel_pool", 1),
                                                  ("grpc.enable_http_proxy", 0)])


def test_idle_strangers_harm_no_client_and_no_checkpoint(tmp_path, keys):
    with limited_server(tmp_path, "--nofile=300", "--token-file", keys / "tokens",
                        "--backup-dir", tmp_path) as server, contextlib.ExitStack() as stack:
        cars = nigh.Client(server.address, token=TOKENS["write"], retries=0).create("cars")
        watch = stack.enter_context(cars.watch((0, 0)))
        assert next(watch) == []
        idle_connections(server, 400, stack)
        eventually(lambda: server.metrics()["nigh_connections_displaced_total"] >= 400 - 54)
        assert server.metrics()["nigh_connections"] <= 54

        cars.upsert([nigh.Point("a", (1, 1))])
        assert next(watch)[0].point.id == "a"
        for words in ["repack", "cars"], ["nearest", "cars", "0,0", "--cold"], ["backup", "b"]:
            server.nigh(*words, env={"NIGH_TOKEN": TOKENS["admin"]})
        assert "level=error" not in server.log()


def test_clients_beyond_the_limit_are_refused_until_one_leaves(start_server):
    server = start_server("--max-connections", "2")

    def ping(channel):
        with contextlib.suppress(grpc.RpcError):
            return method(channel, "AdminService/Ping")(b"", timeout=60) == b""

    with new_channel(server) as first, new_channel(server) as second:
        assert ping(first) and ping(second) and not ping(new_channel(server))
        assert ping(first) and "reached --max-connections" in server.log()
    eventually(lambda: ping(new_channel(server)))


def test_it_accepts_again_after_running_out_of_descriptors(server):
    limit = resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (3, 1024))
    with contextlib.ExitStack() as stack:
        idle_connections(server, 3, stack)
        eventually(lambda: "Too many open files" in server.log())
    resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (min(limit[0], 1024), 1024))
    server.nigh("ping")


def test_the_defaults_fit_a_cap_on_memory(tmp_path):
    with limited_server(tmp_path, f"--as={1 << 30}") as server:
        assert int(re.search(r"cache_size=(\d+)", server.log())[1]) < 128 << 20
        big = nigh.Client(server.address).create("big")
        for batch in range(100):
            big.upsert([nigh.Point(f"{batch}-{i}", (batch / 2, i / 9), {"text": "x" * 8000})
                        for i in range(250)])
        assert big.describe().point_count == 25_000


@pytest.mark.parametrize("limit, flags, advice", [
    (f"--as={1 << 30}", ["--cache-size", "900MiB"], "--cache-size, but the limit on address"),
    ("--nofile=100", [], "needs at least 256"),
    ("--nofile=300", ["--max-connections", "200"], "leaves room for 54")])
def test_settings_that_cannot_fit_are_refused(tmp_path, limit, flags, advice):
    result = run("prlimit", limit, BUILD / "bin/nighd", "--listen", "127.0.0.1:0", "--data-dir",
                 tmp_path / "data", *flags, check=False)
    assert result.returncode == 2 and advice in result.stderr
    assert not (tmp_path / "data").exists()
