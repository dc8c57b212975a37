"""Many small calls that share one stream."""

import itertools
import threading
import time
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any, TypeVar

from nigh._call_queue import Call, CallQueue
from nigh._collection import Collection
from nigh._connection import Connection
from nigh._errors import error_for, invalid
from nigh._filters import Where
from nigh._messages import from_neighbors, from_point, to_duration
from nigh._pipeline_sender import PipelineSender
from nigh._requests import id_list, nearest_request, update_request
from nigh._updates import Outcome, Update, from_outcomes
from nigh._values import Location, Neighbor, Point
from nigh.v1 import collection_pb2, pipeline_pb2

Result = TypeVar("Result")

_DEFAULT_TIMEOUT = 60.0
# A message over the server's limit would fail every call on its stream.
_MAX_MESSAGE_BYTES = 32 << 20


class Pipeline:
    """Sends many small calls over one stream. Get one from `Client.pipeline`.

        with client.pipeline() as pipeline:
            moves = [pipeline.update(taxis, [nigh.Update(id, place)]) for id, place in reports]
            found = pipeline.nearest(taxis, (1.30, 103.85), k=3)
            print(found.result())

    Each method takes a collection, and then the arguments of the collection's method of that name.
    It returns a `concurrent.futures.Future` of that method's result. It raises an error itself only
    if the arguments cannot be made into a request. A call is always one request, so it must keep to
    the API's limits. Any number of threads may share a pipeline.

    A lone call is sent at once, and calls that are made while a message is being written go
    together in the next one. Writes are made in the order of their calls. A read sees the client's
    writes that have been answered, and may miss those that have not.

    Calls are retried, and fail over, like the client's others. But if the server fails a write and
    makes a later one, the first is not retried, because that would change their order.

    A future cannot be cancelled. Its callbacks may make further calls, which never block. They must
    not wait for one, or close the pipeline.
    """

    def __init__(self, connection: Connection, timeout: float | None, max_calls: int,
                 max_bytes: int) -> None:
        if max_calls < 1 or max_bytes < 1:
            raise invalid("max_calls and max_bytes must be 1 or more")
        self._connection = connection
        self._timeout = next(seconds for seconds in (timeout, connection.timeout, _DEFAULT_TIMEOUT)
                             if seconds is not None)
        self._tags = itertools.count(1)
        self._calls = CallQueue(max_calls, max_bytes)
        # Deadlines have their own thread, because the sender may be blocked.
        for target in PipelineSender(connection, self._calls).run, self._calls.expire_calls:
            threading.Thread(target=target, name="nigh pipeline", daemon=True).start()
        # The threads of a forgotten pipeline end once its calls have.
        weakref.finalize(self, self._calls.refuse_calls)

    def nearest(self, collection: Collection, location: Location, k: int = 1, *,
                max_distance: float | None = None, where: Where = None, min_revision: int = 0,
                timeout: float | None = None) -> Future[list[Neighbor]]:
        """Finds the k closest points, closest first."""
        request = nearest_request(collection.name, collection._encoder, location, k, max_distance,
                                  where, min_revision)
        return self._start("k_nearest", request, timeout,
                           lambda response: from_neighbors(response.neighbors))

    def get(self, collection: Collection, ids: Iterable[str], *, min_revision: int = 0,
            timeout: float | None = None) -> Future[list[Point]]:
        """Fetches the points with these ids, in the same order. Unknown ids are left out."""
        request = collection_pb2.GetPointsRequest(collection=collection.name, ids=id_list(ids),
                                                  min_revision=min_revision)
        return self._start("get_points", request, timeout,
                           lambda response: [from_point(point) for point in response.points])

    def upsert(self, collection: Collection, points: Iterable[Point], *, ttl: float | None = None,
               write_id: str = "", timeout: float | None = None) -> Future[int]:
        """Adds points, replacing any with the same ids. The result is the write's revision."""
        request = collection_pb2.UpsertPointsRequest(
            collection=collection.name, points=map(collection._encoder.point, points),
            ttl=to_duration(ttl), write_id=write_id)
        return self._start("upsert_points", request, timeout,
                           lambda response: int(response.revision))

    def update(self, collection: Collection, updates: Iterable[Update], *,
               ttl: float | None = None, create: bool = False, newer_by: str = "",
               write_id: str = "", timeout: float | None = None) -> Future[list[Outcome]]:
        """Changes parts of points. The result has an outcome for each update."""
        request = update_request(collection.name, collection._encoder, updates, ttl, create,
                                 newer_by, write_id)
        return self._start("update_points", request, timeout, from_outcomes)

    def delete(self, collection: Collection, ids: Iterable[str], *, write_id: str = "",
               timeout: float | None = None) -> Future[int]:
        """Deletes points. The result is how many of them existed."""
        request = collection_pb2.DeletePointsRequest(collection=collection.name, ids=id_list(ids),
                                                     write_id=write_id)
        return self._start("delete_points", request, timeout,
                           lambda response: int(response.deleted_count))

    def close(self, wait: float = 30) -> None:
        """Refuses new calls, and waits up to `wait` seconds for the outstanding ones.

        Those that remain fail with the code CANCELLED, although a write that was sent may still be
        made.
        """
        self._calls.close(wait)

    def __enter__(self) -> "Pipeline":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, kind: str, request: Any, timeout: float | None,
               convert: Callable[[Any], Result]) -> Future[Result]:
        """`kind` names the field of both the request and the response in the stream's messages."""
        connection = self._connection
        connection.add_session_fields(request)
        tag = next(self._tags)
        envelope = pipeline_pb2.PipelineRequest()
        getattr(envelope.calls.add(tag=tag), kind).CopyFrom(request)
        message = envelope.SerializeToString()
        if len(message) > _MAX_MESSAGE_BYTES:
            raise error_for("RESOURCE_EXHAUSTED",
                            f"the request has {len(message)} bytes, but the limit is 32 MiB")
        seconds = self._timeout if timeout is None else timeout
        call = Call(tag, message, getattr(request, "write_id", None), time.monotonic() + seconds,
                    lambda reply: convert(connection.record_revision(getattr(reply, kind))))
        self._calls.add(call)
        return call.future
