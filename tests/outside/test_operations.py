"""Tests what an operator sees: settings, logs, metrics, health and start-up."""

import contextlib
import os
import re
import shlex
import signal
import socket
import subprocess
import time

import grpc
import pytest

import nigh
from conftest import BUILD, CITIES, MORTAL, Server, eventually, method, run

NIGHD = BUILD / "bin/nighd"
SERVING, NOT_SERVING = b"\x08\x01", b"\x08\x02"


def test_a_flag_beats_a_variable_which_beats_the_file(start_server, tmp_path, monkeypatch):
    config = tmp_path / "nighd.toml"
    config.write_text('\ufeffcache-size = "1MiB"\r\n# Two\r\ndisk-dir = ["%s/a", "%s/b"]\r\n'
                      % (tmp_path, tmp_path))

    def status(*flags):
        server = start_server(*flags)
        status = nigh.Client(server.address).status()
        return status.cache_capacity_bytes >> 20, [disk.directory[-1] for disk in status.disks]

    assert status("--config", config) == (1, ["a", "b"])
    monkeypatch.setenv("NIGH_CONFIG", str(config))
    monkeypatch.setenv("NIGH_CACHE_SIZE", "2MiB")
    monkeypatch.setenv("NIGH_DISK_DIR", f"{tmp_path}/c:{tmp_path}/d")
    assert status() == (2, ["c", "d"])
    assert status("--cache-size=3MiB", "--disk-dir", tmp_path / "e") == (3, ["e"])


@pytest.mark.parametrize("flags, variables, config, advice", [
    ("--listen 0.0.0.0:0", {}, "", "--allow-unauthenticated"),
    ("--listen 127.example.org:0", {}, "", "--allow-unauthenticated"),
    ("--listen ::1:7447", {}, "", "in brackets"),
    ("--metrics-listen unix:m.sock", {}, "", "not a unix socket"),
    ("--cache", {}, "", "--cache"),
    ("", {"NIGH_MAX_CALLS": "many"}, "", "--max-calls"),
    ("", {}, "cash-size = 1", "cash-size"),
    ("", {}, "stall-timeout = 5", "such as 10ms"),
    ("", {}, None, "config.toml")])
def test_a_bad_setting_stops_start_up(tmp_path, flags, variables, config, advice):
    if config is not None:
        (tmp_path / "config.toml").write_text(config)
    result = run(NIGHD, "--config", "config.toml", *flags.split(), check=False, cwd=tmp_path,
                 env={**os.environ, "NIGH_LISTEN": "127.0.0.1:0", **variables})
    assert result.returncode == 2 and advice in result.stderr
    assert not (tmp_path / "nigh-data").exists()


def has_ipv6():
    with contextlib.suppress(OSError), socket.create_server(("::1", 0), family=socket.AF_INET6):
        return True
    return False


@pytest.mark.parametrize("address", ["unix:{}/nigh.sock", "localhost:0", "[::1]:0"])
def test_each_kind_of_address_is_served_by_one_server_at_a_time(tmp_path, address):
    if "::" in address and not has_ipv6():
        pytest.skip("this machine has no IPv6 loopback")
    server = Server(tmp_path, [], address=address.format(tmp_path))
    try:
        nigh.Client(server.address).create("c")
        if "localhost" not in address:  # c-ares leaks that name, which a sanitizer would report.
            server.nigh("ping")
        second = run(NIGHD, "--listen", server.address, check=False, cwd=tmp_path)
        assert second.returncode == 1 and "the address is in use" in second.stderr
        server.kill()
        server.start()
        assert nigh.Client(server.address).collection("c").name == "c"
    finally:
        server.kill()


def test_a_taken_port_for_metrics_stops_start_up(server, tmp_path):
    result = run(NIGHD, "--listen", "127.0.0.1:0", "--metrics-listen", server.address,
                 check=False, cwd=tmp_path)
    assert result.returncode == 1 and "cannot serve metrics" in result.stderr


def test_each_line_of_the_log_is_logfmt_whatever_a_client_sends(start_server):
    server = start_server("--slow-call", "0")
    server.nigh("import", "cities", CITIES)
    server.nigh("nearest", "cities", "1,2", "-k", "3")
    with pytest.raises(nigh.InvalidArgument):
        nigh.Client(server.address).collection('a"\nlevel=error \x1b')
    eventually(lambda: "INVALID_ARGUMENT" in server.log())
    lines = [dict(word.split("=", 1) for word in shlex.split(line))
             for line in server.log().splitlines()]
    assert {line["level"] for line in lines} == {"info", "warning"} and "\x1b" not in server.log()
    [query] = [line for line in lines if line.get("method") == "KNearest"]
    assert (query["event"], query["collection"], query["code"]) == ("slow call", "cities", "OK")
    assert int(query["nodes"]) > 0 and float(query["seconds"]) > 0


def test_metrics_count_what_happened(start_server):
    server = start_server("--metrics-listen", "127.0.0.1:0", "--cache-size", "64KiB")
    server.nigh("import", "cities", CITIES)
    server.nigh("export", "cities")
    before = server.metrics()
    cost = server.nigh("nearest", "cities", "1,2", "-k", "500", "--cold").stderr
    server.nigh("nearest", "cities", "1,2", "-k", "99999", check=False)
    eventually(lambda: server.metrics()['nigh_call_seconds_count{method="KNearest"}'] == 2)
    after = server.metrics()
    assert after['nigh_calls_total{code="OK",method="KNearest"}'] == 1
    assert after['nigh_calls_total{code="INVALID_ARGUMENT",method="KNearest"}'] == 1
    for disk, pages in enumerate(re.search("pages read per disk(.*)", cost)[1].split()):
        name = f'nigh_disk_reads_total{{disk="{disk}"}}'
        assert after[name] - before[name] - int(pages) in (0, 1)  # The query omits the root.
        assert after[f'nigh_disk_queue_reads{{disk="{disk}"}}'] == 0
    assert 0 < after["nigh_cache_bytes"] <= after["nigh_cache_capacity_bytes"] == 64 << 10
    assert after["nigh_cache_evictions_total"] > 0
    assert (after["nigh_log_revision"], after["nigh_log_failing"]) == (2, 0)


def test_health_is_not_serving_during_recovery(server):
    server.nigh("import", "cities", CITIES)
    server.nigh("put", "cities", "new", "1,2")
    server.kill()
    # Replaying that write must read pages, each of which now takes a while.
    process = subprocess.Popen([*MORTAL, NIGHD, "--data-dir", server.directory / "data", "--listen",
                                server.address, "--disk-latency", "500ms"], stderr=subprocess.PIPE)
    try:
        assert b"recovering" in process.stderr.readline()
        with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
            states = method(channel, "Health/Watch")(b"")
            assert next(states) == NOT_SERVING
            with pytest.raises(grpc.RpcError, match="the server is starting"):
                method(channel, "CollectionService/ListCollections")(b"")
            assert next(states) == SERVING
    finally:
        process.kill()
        process.communicate()


def test_health_is_not_serving_during_the_drain(start_server):
    server = start_server("--drain-delay", "2s")
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        check = method(channel, "Health/Check")
        assert check(b"\x0a\x14nigh.v1.QueryService") == SERVING
        with pytest.raises(grpc.RpcError, match="no such service"):
            check(b"\x0a\x01x")
        states = method(channel, "Health/Watch")(b"")
        assert next(states) == SERVING
        server.process.send_signal(signal.SIGTERM)
        assert next(states) == check(b"") == NOT_SERVING
        method(channel, "CollectionService/ListCollections")(b"")
        with pytest.raises(grpc.RpcError, match="stopping"):
            next(states)
    assert server.process.wait() == 0


def test_a_disk_that_is_really_full_refuses_writes_until_it_has_room(server):
    client = nigh.Client(server.address)
    points = client.create("c")
    points.upsert([nigh.Point("a", (0, 0))])
    with server.full_disk():
        for _ in range(2):
            with pytest.raises(nigh.Unavailable, match="failing"):
                points.delete(["a"])
            time.sleep(0.7)  # The server tries to recover meanwhile.
            assert points.get(["a"])
    eventually(lambda: not client.status().write_failure)
    assert points.delete(["a"]) == 1
