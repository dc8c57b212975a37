"""Tests that use Nigh from outside, as its users do. Each has a real server on loopback."""

import contextlib
import http.client
import importlib
import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("NIGH_BUILD_DIR", ROOT / "build/release"))
CITIES = ROOT / "demo/cities.csv"
# A process started with this dies with the test, so a killed test leaves no server.
MORTAL = ["setpriv", "--pdeathsig", "KILL"]
TOKENS = {role: f"{role}-0123456789abcdef" for role in ("read", "write", "admin")}
sys.path.insert(0, str(ROOT / "clients/python"))
for name in [name for name in os.environ if name.startswith("NIGH_")]:
    del os.environ[name]


def run(*command, check=True, **options):
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True,
                            timeout=600, **options)
    assert not check or result.returncode == 0, result.stdout + result.stderr
    return result


def method(channel, name):
    """Returns a raw gRPC stub for one RPC. It takes and returns bytes, and never retries."""
    service, name = name.split("/")
    streams = name in ("AllNearest", "BrowseNearest", "ExportPoints", "ReverseNearest", "Watch",
                       "ContinuousNearest", "MultiPointRange", "RouteCorridor", "BatchKNearest")
    path = f"/{'grpc.health.v1' if service == 'Health' else 'nigh.v1'}.{service}/{name}"
    return (channel.unary_stream if streams else channel.unary_unary)(path)


def every_rpc():
    """Returns the descriptor of each RPC in the API."""
    modules = [importlib.import_module(f"nigh.v1.{path.stem}_pb2")
               for path in sorted((ROOT / "proto/nigh/v1").glob("*.proto"))]
    return [rpc for module in modules for service in module.DESCRIPTOR.services_by_name.values()
            for rpc in service.methods]


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return outcome


class Server:
    def __init__(self, directory, flags, programs=BUILD / "bin", runner=(),
                 address="127.0.0.1:0"):
        """`runner` is a command that runs another, such as prlimit."""
        self.directory, self.flags, self.programs = directory, flags, programs
        self.runner, self.address = runner, address
        self.start()

    def start(self):
        """Starts the server. After a restart it listens on the same port."""
        with open(self.directory / "log", "a") as log:
            self.process = subprocess.Popen(
                [*MORTAL, *self.runner, self.programs / "nighd", "--listen", self.address,
                 "--data-dir", self.directory / "data", *self.flags],
                stdout=subprocess.PIPE, stderr=log)
        with self.process.stdout as out:
            line = out.readline().decode()
        assert line.startswith("listening on "), self.log()
        self.address = line.split()[-1]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return (self.directory / "log").read_text()

    def metrics(self):
        """Returns each metric by its name and labels. The server needs --metrics-listen."""
        address = re.findall('"serving metrics" address=(.*)', self.log())[-1]
        connection = http.client.HTTPConnection(address)
        connection.request("GET", "/metrics")
        lines = connection.getresponse().read().decode().splitlines()
        return {line.rsplit(" ", 1)[0]: float(line.split()[-1]) for line in lines if line[0] != "#"}

    def memory(self, kind="HWM"):
        """Returns the peak resident bytes or, if `kind` is "RSS", the current ones."""
        assert self.process.poll() is None, self.log()
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"Vm{kind}:\s*(\d+)", status)[1]) << 10

    @contextlib.contextmanager
    def full_disk(self):
        """Within this context, none of the server's files can grow."""
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        yield
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)

    def nigh(self, *words, **options):
        return run(self.programs / "nigh", "--server", self.address, *words, **options)


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    keys = tmp_path_factory.mktemp("keys")
    for name, signer in [("ca", None), ("stranger", None), ("server", "ca"), ("client", "ca")]:
        signing = ["-CA", f"{signer}.pem", "-CAkey", f"{signer}.key"] if signer else []
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-nodes", "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1",
            "-keyout", f"{name}.key", "-out", f"{name}.pem", *signing, cwd=keys)
    lines = [f"{role} {token}  # for tests" for role, token in TOKENS.items()]
    (keys / "tokens").write_text("\ufeff# Saved on Windows\r\n\r\n" + "\r\n".join(lines))
    return keys


def identity(keys, name):
    return ["--tls-cert", keys / f"{name}.pem", "--tls-key", keys / f"{name}.key"]


@pytest.fixture
def start_server(tmp_path_factory):
    servers = []

    def start(*flags, programs=BUILD / "bin"):
        servers.append(Server(tmp_path_factory.mktemp("server"), flags, programs))
        return servers[-1]

    yield start
    for server in servers:
        assert server.process.poll() in (None, 0, -9), server.log()
        server.kill()


@pytest.fixture
def server(start_server):
    return start_server()
