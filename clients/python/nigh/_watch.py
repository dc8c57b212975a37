"""A live subscription to the points closest to a location."""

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
    """One WatchNearest call to one server."""

    def __init__(self, connection: Connection) -> None:
        requests: queue.SimpleQueue[WatchNearestRequest | None] = queue.SimpleQueue()
        self.send = requests.put
        self._has_started = False
        self.call = call = connection.bidirectional_stream(
            (request for request in iter(requests.get, None) if request), WatchNearestResponse)

        # This also runs when the stream is garbage-collected, so it must not refer to self.
        def end() -> None:
            call.cancel()
            requests.put(None)

        self.end = weakref.finalize(self, end)

    def next(self) -> WatchNearestResponse:
        if self._has_started:
            self.send(WatchNearestRequest(ready=True))
        self._has_started = True
        return self.call.next()


class Watch:
    """An iterator that yields the k closest points, and again whenever they change.

        with taxis.watch((1.30, 103.85), k=3) as watch:
            for neighbors in watch:
                print([neighbor.point.id for neighbor in neighbors])

    Each result is the latest, so a slow reader skips those between. Other threads may call `move`
    and `close` while one iterates. On a cluster, the watch resumes on another server if its own
    fails or is cut off from the cluster, and may then repeat a result.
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
        """Moves the watch to a new location."""
        request = WatchNearestRequest(location=self._encoder.location(location))
        with self._lock:
            self._request.location.CopyFrom(request.location)
            self._stream.send(request)

    def is_stale(self) -> bool:
        """Asks the watch's server whether it is cut off from its cluster, and so misses changes.

        On a cluster that lasts only while there is no better server to move to. Any thread may
        call this.
        """
        return self._stream.call.server.is_cut_off()

    def close(self) -> None:
        """Ends the watch, and with it the iteration."""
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
        # The next server must not answer from an older revision.
        with self._lock:
            self._request.options.min_revision = response.revision
        return from_neighbors(response.neighbors)

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
