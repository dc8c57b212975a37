"""A live subscription."""

import copy
import queue
import threading
import weakref

from nigh._connection import Connection
from nigh._errors import Unavailable
from nigh._messages import LocationEncoder, from_neighbors
from nigh._values import Location, Neighbor
from nigh.v1.query_pb2 import WatchNearestRequest, WatchNearestResponse


class _Stream:
    """One call, to one server."""

    def __init__(self, connection: Connection) -> None:
        requests: queue.SimpleQueue[WatchNearestRequest | None] = queue.SimpleQueue()
        self.send = requests.put
        self._has_started = False
        self._responses, cancel = connection.bidirectional_stream(
            (request for request in iter(requests.get, None) if request), WatchNearestResponse)

        # It also runs if this is dropped, and so must not refer to it.
        def end() -> None:
            cancel()
            requests.put(None)

        self.end = weakref.finalize(self, end)

    def next(self) -> WatchNearestResponse:
        if self._has_started:
            self.send(WatchNearestRequest(ready=True))
        self._has_started = True
        return next(self._responses)


class Watch:
    """Iterates over the k closest points, once at first and then whenever they change.

    Each answer is the latest, however long ago the last was taken. Other threads may `move` and
    `close` it meanwhile. On a cluster it goes on from another server if its own fails, and may then
    give one answer twice.
    """

    def __init__(self, connection: Connection, space: LocationEncoder,
                 first: WatchNearestRequest) -> None:
        self._connection = connection
        self._encoder = space
        self._request = first
        self._lock = threading.Lock()
        self._is_closed = False
        connection.add_session_fields(first)
        self._start_stream()

    def move(self, location: Location) -> None:
        request = WatchNearestRequest(location=self._encoder.location(location))
        with self._lock:
            self._request.location.CopyFrom(request.location)
            self._stream.send(request)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            self._stream.end()

    def __iter__(self) -> "Watch":
        return self

    def __next__(self) -> list[Neighbor]:
        for _ in range(self._connection.max_reconnects):
            try:
                return self._next_neighbors()
            except Unavailable:
                self._start_stream()
        return self._next_neighbors()

    def _start_stream(self) -> None:
        stream = _Stream(self._connection)
        with self._lock:
            self._stream = stream
            stream.send(copy.deepcopy(self._request))
            if self._is_closed:
                stream.end()

    def _next_neighbors(self) -> list[Neighbor]:
        response = self._stream.next()
        with self._lock:  # So that the next server does not go back in time.
            self._request.options.min_revision = response.revision
        return from_neighbors(response.neighbors)

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
