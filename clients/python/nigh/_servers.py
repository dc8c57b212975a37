"""The client's gRPC channels, and the choice of a server for each call."""

import contextlib
import enum
import functools
import itertools
import math
import os
import random
import threading
import time
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc

from nigh._addresses import can_look_up, check_address, is_loopback, look_up
from nigh._errors import invalid

INITIAL_BACKOFF = 0.1
MAX_BACKOFF = 2.0
# This header tells a server that the client has others to try, so it should reject the call if it
# is cut off from its cluster.
HAS_OTHERS_HEADER = ("nigh-has-others", "1")

_CONNECT_TIMEOUT = 5
_PING_TIMEOUT = 2
# How long to wait for a server of unknown health before falling back to one that is cut off.
_MAX_WAIT_BEFORE_FALLBACK = 1.0
_LOOKUP_INTERVAL = 5.0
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


def was_rejected(error: Any) -> bool:
    """Returns whether the server rejected a failed call without executing any of it."""
    return "grpc-retry-pushback-ms" in dict(error.trailing_metadata() or ())


def _credentials(tls: Tls) -> Any:
    if (tls.cert is None) != (tls.key is None):
        raise invalid("give both Tls.cert and Tls.key, or neither")
    return grpc.ssl_channel_credentials(
        *(path and Path(path).read_bytes() for path in (tls.ca, tls.key, tls.cert)))


def _open_channel(address: str, target: str, credentials: Any, is_cluster: bool) -> Any:
    options: list[tuple[str, int | str]] = [
        ("grpc.initial_reconnect_backoff_ms", int(1000 * INITIAL_BACKOFF)),
        ("grpc.max_reconnect_backoff_ms", int(1000 * MAX_BACKOFF)),
        # Despite its name, this is how long one attempt to connect may take.
        ("grpc.min_reconnect_backoff_ms", 1000 * _CONNECT_TIMEOUT),
        # By default, gRPC would miss a name's new address for up to 30 seconds.
        ("grpc.dns_min_time_between_resolutions_ms", 500)]
    if is_cluster:
        options += [
            # A name that is left to gRPC may resolve to several servers.
            ("grpc.lb_policy_name", "round_robin"),
            # A new channel must not inherit the backoff of the one that it replaces.
            ("grpc.use_local_subchannel_pool", 1),
            # Keepalive pings detect a server that hangs. Newer versions of gRPC take their time
            # limit from ping_timeout_ms.
            ("grpc.keepalive_time_ms", 6000), ("grpc.keepalive_timeout_ms", 2500),
            ("grpc.http2.ping_timeout_ms", 2500), ("grpc.http2.max_pings_without_data", 0)]
    # TLS checks the certificate against the name, and not the IP address.
    if target != address:
        options.append(("grpc.default_authority", address))
    if target != address or is_loopback(address):
        options.append(("grpc.enable_http_proxy", 0))
    if credentials is None:
        return grpc.insecure_channel(target, options)
    return grpc.secure_channel(target, credentials, options)


class Health(enum.Enum):
    UNKNOWN = enum.auto()  # It is new, or has failed a call since it was last pinged.
    UP = enum.auto()
    REFUSING = enum.auto()  # It is cut off from its cluster, starting or stopping.
    SILENT = enum.auto()  # It did not answer in time.
    UNREACHABLE = enum.auto()


def _health_from(ping: Any) -> Health:
    if ping.code() == grpc.StatusCode.OK:
        return Health.UP
    if was_rejected(ping):
        return Health.REFUSING
    return Health.UNREACHABLE if ping.code() == grpc.StatusCode.UNAVAILABLE else Health.SILENT


class Server:
    """The channel to one server, and what is known of its health.

    `target` is where to connect: either `address` itself, or one of the IP addresses of that name.
    """

    def __init__(self, address: str, target: str, credentials: Any, is_cluster: bool) -> None:
        self.name = address if target == address else f"{address} ({target.partition(':')[2]})"
        self.open_channel = functools.partial(_open_channel, address, target, credentials,
                                              is_cluster)
        self.channel = self.open_channel()
        self.last_answer_time = -math.inf
        self.health = Health.UNKNOWN
        self.health_time = -math.inf
        self.probe_start: float | None = None  # This is set while a probe is pending.

    def set_health(self, health: Health) -> None:
        self.health, self.health_time = health, time.monotonic()

    def mark_failed(self) -> None:
        """Records a failed call. Other servers are preferred until this one answers a later ping.
        """
        self.set_health(Health.UNKNOWN)
        self.last_answer_time = -math.inf

    def ping(self, has_others: bool) -> Health:
        try:
            self.channel.unary_unary(_PING)(b"", timeout=_PING_TIMEOUT,
                                            metadata=[HAS_OTHERS_HEADER] if has_others else [])
        except grpc.RpcError as error:
            return _health_from(error)
        except ValueError:  # The client has been closed.
            return Health.UNREACHABLE
        return Health.UP

    def is_cut_off(self) -> bool:
        # A server that is starting or stopping rejects both pings.
        return (self.ping(has_others=True) is Health.REFUSING
                and self.ping(has_others=False) is Health.UP)

    def back_off(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        # The channel makes progress in reconnecting only while a call waits on it. If this ping
        # fails, the next attempt reports why.
        with contextlib.suppress(grpc.RpcError):
            self.channel.unary_unary(_PING)(b"", timeout=seconds, wait_for_ready=True)
        time.sleep(max(0, end - time.monotonic()))


@dataclass
class _Address:
    """One of the addresses that the client was given."""

    text: str
    # This leaves any lookup to gRPC. It stands in for a name that has never been found, so that
    # gRPC's error says why.
    as_given: Server
    is_looked_up: bool
    servers: dict[str, Server] = field(default_factory=dict)  # By target.
    is_pending: bool = False
    lookup_time: float = -math.inf


class ServerPool:
    """Balances calls over the healthy servers round-robin.

    On a cluster it looks names up itself, and has a Server for each IP address, because gRPC's own
    balancing cannot steer a call away from a server.
    """

    def __init__(self, addresses: str | Sequence[str], tls: Tls | None, cluster: bool) -> None:
        texts = addresses.split(",") if isinstance(addresses, str) else addresses
        for text in texts:
            check_address(text.strip())
        self.is_cluster = cluster or len(texts) > 1
        self.is_closed = False
        self.most_servers = len(texts)  # The most that there have been at once.
        self._credentials = None if tls is None else _credentials(tls)
        self._changed = threading.Condition()
        # A server that a name no longer lists lives on until its calls have ended.
        self._open: weakref.WeakSet[Server] = weakref.WeakSet()
        self._addresses = [
            _Address(text, self._new_server(text, text), self.is_cluster and can_look_up(text))
            for text in map(str.strip, texts)]
        for address in self._addresses:
            if not address.is_looked_up:
                address.servers = {address.text: address.as_given}
        # Each client starts at a random server, to spread the load.
        self._turns = itertools.count(random.randrange(1 << 16))

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            servers = list(self._open)
            self._changed.notify_all()
        for server in servers:
            server.channel.close()

    def choose(self, timeout: float | None) -> Server:
        """Returns the next healthy server, or the best there is if none is found in time."""
        if not self.is_cluster:
            return self._addresses[0].as_given
        end = time.monotonic() + min(_CONNECT_TIMEOUT, math.inf if timeout is None else timeout)
        with self._changed:
            while True:
                up = [server for server in self._servers() if server.health is Health.UP]
                self._refresh(is_urgent=not up)
                left = end - time.monotonic()
                if up or left <= 0 or not self._is_worth_waiting():
                    break
                self._changed.wait(min(left, INITIAL_BACKOFF))
            best = (self._with_health(Health.UP) or self._with_health(Health.REFUSING) or up
                    or self._servers() or [address.as_given for address in self._addresses])
            return best[next(self._turns) % len(best)]

    def steer_away_from(self, cut_off: set[Server]) -> bool:
        """Keeps calls from these servers. Returns whether another one follows the cluster."""
        with self._changed:
            for server in cut_off:
                server.mark_failed()
            self._refresh(is_urgent=True)
            others = [server for server in self._servers() if server not in cut_off]
        for server in others:
            if server.ping(has_others=True) is Health.UP:
                server.set_health(Health.UP)
                return True
        return False

    def _new_server(self, address: str, target: str) -> Server:
        server = Server(address, target, self._credentials, self.is_cluster)
        self._open.add(server)
        return server

    def _servers(self) -> list[Server]:
        return [server for address in self._addresses for server in address.servers.values()]

    def _with_health(self, health: Health) -> list[Server]:
        return [server for server in self._servers() if server.health is health]

    def _is_worth_waiting(self) -> bool:
        def probe_starts(servers: Iterable[Server]) -> list[float]:
            return [server.probe_start for server in servers if server.probe_start is not None]

        if self.is_closed or self._with_health(Health.UP):
            return False
        if self._with_health(Health.REFUSING):
            return any(time.monotonic() - start < _MAX_WAIT_BEFORE_FALLBACK
                       for start in probe_starts(self._with_health(Health.UNKNOWN)))
        return (bool(probe_starts(self._servers()))
                or any(address.is_pending for address in self._addresses))

    def _refresh(self, is_urgent: bool) -> None:
        """Starts the lookups and probes that are due. It never waits for one."""
        if self.is_closed:
            return
        now = time.monotonic()
        for address in self._addresses:
            if (address.is_looked_up and not address.is_pending and now - address.lookup_time
                    >= (INITIAL_BACKOFF if is_urgent else _LOOKUP_INTERVAL)):
                address.is_pending = True
                threading.Thread(target=self._look_up, args=[address], name="nigh lookup",
                                 daemon=True).start()
        for server in self._servers():
            urgent_pause = 0 if server.health is Health.UNKNOWN else INITIAL_BACKOFF
            if (server.health is not Health.UP and server.probe_start is None
                    and now - server.health_time >= (urgent_pause if is_urgent else MAX_BACKOFF)):
                self._probe(server)

    def _look_up(self, address: _Address) -> None:
        targets = look_up(address.text)
        with self._changed:
            # After a failed lookup the known servers stay.
            if targets and not self.is_closed:
                address.servers = {
                    target: address.servers.get(target) or self._new_server(address.text, target)
                    for target in targets}
            address.servers = address.servers or {address.text: address.as_given}
            address.is_pending, address.lookup_time = False, time.monotonic()
            self.most_servers = max(self.most_servers, len(self._servers()))
            self._changed.notify_all()

    def _probe(self, server: Server) -> None:
        def record(ping: Any) -> None:
            health = _health_from(ping)
            with self._changed:
                server.set_health(health)
                server.probe_start = None
                self._changed.notify_all()

        # The old channel would wait out its backoff, although in a rolling restart this server
        # comes back just as the next one stops. It closes when nothing refers to it.
        if server.health is Health.UNREACHABLE:
            server.channel = server.open_channel()
        server.probe_start = time.monotonic()
        server.channel.unary_unary(_PING).future(
            b"", timeout=_CONNECT_TIMEOUT, metadata=[HAS_OTHERS_HEADER]).add_done_callback(record)
