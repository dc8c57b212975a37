"""Moves watches away from a server that is cut off from its cluster."""

import logging
import threading
import time
from typing import Protocol

from nigh._servers import Server, ServerPool

_CHECK_INTERVAL = 1.0
_log = logging.getLogger("nigh")


class MonitoredCall(Protocol):
    server: Server

    def is_active(self) -> bool: ...

    def evict(self) -> None: ...


class WatchMonitor:
    """Asks each server that has a watch whether it is cut off, because its watches stay silent.

    If one is cut off and another is not, this evicts the first one's watches, which makes them
    fail over. Its thread runs only while there are watches.
    """

    def __init__(self, servers: ServerPool) -> None:
        self._servers = servers
        self._lock = threading.Lock()
        self._calls: list[MonitoredCall] = []
        self._warned_of: set[Server] = set()

    def add(self, call: MonitoredCall) -> None:
        with self._lock:
            # Only the thread empties the list, and it then ends.
            if not self._calls:
                threading.Thread(target=self._run, name="nigh watch monitor", daemon=True).start()
            self._calls.append(call)

    def _run(self) -> None:
        while True:
            time.sleep(_CHECK_INTERVAL)
            with self._lock:
                self._calls = [call for call in self._calls if call.is_active()]
                calls = list(self._calls)
            if not calls:
                return
            self._check(calls)

    def _check(self, calls: list[MonitoredCall]) -> None:
        cut_off = {server for server in {call.server for call in calls} if server.is_cut_off()}
        if cut_off and self._servers.steer_away_from(cut_off):
            for call in calls:
                if call.server in cut_off:
                    call.evict()
            return
        for server in cut_off - self._warned_of:
            _log.warning("The server at %s is cut off from its cluster, and there is no better "
                         "one. Its watches may be out of date.", server.name)
        self._warned_of = cut_off
