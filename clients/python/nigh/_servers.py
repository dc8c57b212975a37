"""The client's gRPC channels, and the choice of a server for each call."""

import contextlib
import itertools
import math
import os
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from nigh._errors import invalid

INITIAL_BACKOFF = 0.1
MAX_BACKOFF = 2.0
_CONNECT_TIMEOUT = 5
_PING = "/nigh.v1.AdminService/Ping"


@dataclass(frozen=True)
class Tls:
    """The paths of the PEM files for TLS.

    `ca` holds the certificates that the server is verified against; by default, the public
    authorities are trusted. `cert` and `key` identify the client, if the server requires that.
    """

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None


def _open_channel(address: str, tls: Tls | None, is_cluster: bool) -> Any:
    options: list[tuple[str, int | str]] = [
        ("grpc.initial_reconnect_backoff_ms", int(1000 * INITIAL_BACKOFF)),
        ("grpc.max_reconnect_backoff_ms", int(1000 * MAX_BACKOFF)),
        # Despite its name, this is how long one attempt to connect may take.
        ("grpc.min_reconnect_backoff_ms", 1000 * _CONNECT_TIMEOUT)]
    # One name may resolve to several servers. Keepalive pings detect a server that hangs.
    if is_cluster:
        options += [("grpc.lb_policy_name", "round_robin"), ("grpc.keepalive_time_ms", 6000),
                    ("grpc.keepalive_timeout_ms", 3000), ("grpc.http2.max_pings_without_data", 0)]
    # A web proxy named in the environment cannot reach this machine's loopback.
    if address.startswith(("127.", "localhost:", "[::1]:")):
        options.append(("grpc.enable_http_proxy", 0))
    if tls is None:
        return grpc.insecure_channel(address, options)
    if (tls.cert is None) != (tls.key is None):
        raise invalid("give both Tls.cert and Tls.key, or neither")
    files = [path and Path(path).read_bytes() for path in (tls.ca, tls.key, tls.cert)]
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(*files), options)


class Server:
    """The channel to one address, and what is known of its health."""

    def __init__(self, address: str, tls: Tls | None, is_cluster: bool) -> None:
        self.address = address
        self.channel = _open_channel(address, tls, is_cluster)
        self.last_answer_time = -math.inf
        self.is_healthy = False
        self._probe: Any = None
        self._next_probe_time = -math.inf

    def mark_failed(self) -> None:
        """Records a failed call. Other servers are preferred until this one answers a later ping.
        """
        self.is_healthy, self._probe = False, None
        self.last_answer_time = -math.inf
        self._next_probe_time = time.monotonic() + MAX_BACKOFF

    def is_up(self) -> bool | None:
        """Returns whether the server is healthy, or None while a ping is pending. Never blocks."""
        probe = self._probe
        if self.is_healthy:
            return True
        if probe is None:
            if time.monotonic() < self._next_probe_time:
                return False
            self._probe = self.channel.unary_unary(_PING).future(b"", timeout=_CONNECT_TIMEOUT)
            return None
        if not probe.done():
            return None
        if probe.code() == grpc.StatusCode.OK:
            self.is_healthy = True
        else:
            self.mark_failed()
        return self.is_healthy

    def back_off(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        # The channel makes progress in reconnecting only while a call waits on it.
        with contextlib.suppress(grpc.RpcError):
            self.channel.unary_unary(_PING)(b"", timeout=seconds, wait_for_ready=True)
        time.sleep(max(0, end - time.monotonic()))


class ServerPool:
    """Balances calls over the healthy servers round-robin."""

    def __init__(self, addresses: str | Sequence[str], tls: Tls | None, cluster: bool) -> None:
        names = addresses.split(",") if isinstance(addresses, str) else addresses
        self.is_cluster = cluster or len(names) > 1
        self.all = [Server(name.strip(), tls, self.is_cluster) for name in names]
        # Each client starts at a random server, to spread the load.
        self._turns = itertools.count(random.randrange(len(names)))

    def choose(self, timeout: float | None) -> Server:
        """Returns the next healthy server, or any if none is found within `timeout` seconds."""
        end = time.monotonic() + (math.inf if timeout is None else timeout)
        while len(self.all) > 1:
            states = [server.is_up() for server in self.all]
            if up := list(itertools.compress(self.all, states)):
                return up[next(self._turns) % len(up)]
            if None not in states or time.monotonic() >= end:
                break
            time.sleep(0.002)
        return self.all[next(self._turns) % len(self.all)]
