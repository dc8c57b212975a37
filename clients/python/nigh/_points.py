"""Writing and fetching a collection's points."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nigh._connection import Connection
from nigh._errors import ResourceExhausted, invalid
from nigh._messages import LocationEncoder, from_point, to_duration
from nigh._requests import id_list, id_text, update_request
from nigh._updates import Outcome, Update, from_outcomes
from nigh._values import Locations, Point
from nigh.v1 import collection_pb2, types_pb2

Column = Sequence[Any] | NDArray[Any]

# This is far below the 32 MiB limit on a request, but large enough to stream efficiently.
_PART_BYTES = 1 << 20
_MAX_UPSERT_PARTS = 16
_MAX_IDS_TO_GET = 10_000
# This many ids fit in one request even at their maximum of 256 bytes each.
_MAX_IDS_TO_DELETE = 100_000


class PointOperations:
    """The methods of `Collection` that write and fetch points."""

    def __init__(self, connection: Connection, about: collection_pb2.Collection) -> None:
        self.name = about.name
        self._connection = connection
        self._encoder = LocationEncoder(about.config)

    def describe(self, *, timeout: float | None = None) -> collection_pb2.Collection:
        """Returns the collection's current size, settings and revision."""
        return self._connection.read(
            collection_pb2.GetCollectionRequest(collection=self.name),
            collection_pb2.GetCollectionResponse, self._connection.deadline(timeout)).collection

    def upsert(self, points: Iterable[Point], *, ttl: float | None = None, replace: bool = False,
               write_id: str = "", timeout: float | None = None) -> int:
        """Adds points atomically, replacing any with the same ids. Returns the write's revision.

        The whole point is replaced, with its properties and its expiry. `update` changes only
        parts. There may be any number of points. If they do not fit in one request, they are
        streamed as one import.

        Args:
            ttl: The points with no `expires_at` are deleted after this many seconds.
            replace: If true, all the collection's other points are deleted.
            write_id: A unique id that makes the write safe to repeat, for instance after a
                timeout: the server applies it only once. Reusing an id for a different write
                raises `InvalidArgument`.
        """
        deadline = self._connection.deadline(timeout)
        parts = self._split(points)
        first = list(itertools.islice(parts, _MAX_UPSERT_PARTS))
        if len(first) < _MAX_UPSERT_PARTS and not replace:
            request = collection_pb2.UpsertPointsRequest(
                collection=self.name, points=itertools.chain(*first), ttl=to_duration(ttl),
                write_id=write_id)
            return self._connection.write(
                request, collection_pb2.UpsertPointsResponse, deadline).revision
        requests: Iterable[collection_pb2.ImportPointsRequest] = (
            collection_pb2.ImportPointsRequest(collection=self.name, replace=replace, points=part,
                                               ttl=to_duration(ttl))
            for part in itertools.chain(first, parts))
        if len(first) < _MAX_UPSERT_PARTS:
            requests = list(requests)  # All the points are in memory, so they can be sent again.
        return self._connection.streamed_write(
            requests, collection_pb2.ImportPointsResponse, deadline, write_id).revision

    def upsert_arrays(self, ids: Column, locations: Locations,
                      properties: Mapping[str, Column] | None = None, *, ttl: float | None = None,
                      replace: bool = False, write_id: str = "",
                      timeout: float | None = None) -> int:
        """Like `upsert`, but takes columns, such as NumPy arrays, with an item for each point.

        Integer ids become strings. A property whose value is None or NaN is left out.
        """
        rows = self._encoder.array(locations)
        columns = dict((properties or {}).items())
        for name, column in [("ids", ids), *columns.items()]:
            if len(column) != len(rows):
                raise invalid(f"{name!r} has {len(column)} items, for {len(rows)} locations")

        def point(id: Any, location: NDArray[Any], *values: Any) -> Point:
            return Point(id_text(id), location.tolist(), {
                key: value for key, value in zip(columns, values) if not _is_missing(value)})

        return self.upsert(map(point, ids, rows, *columns.values()), ttl=ttl, replace=replace,
                           write_id=write_id, timeout=timeout)

    def update(self, updates: Iterable[Update], *, ttl: float | None = None, create: bool = False,
               newer_by: str = "", write_id: str = "",
               timeout: float | None = None) -> list[Outcome]:
        """Changes parts of points, and returns an outcome for each update.

        Up to 100,000 updates are made in order, as one atomic write. One that cannot be made does
        not stop the others. See `upsert` for `write_id`.

        Args:
            ttl: Each point that is changed expires this many seconds from now. By default its
                expiry stays as it was.
            create: If true, an update with an unknown id and a location creates the point,
                whatever its condition.
            newer_by: The name of a number, such as a timestamp, that every update sets. An update
                is STALE if the stored point has the same number or a greater one.
        """
        deadline = self._connection.deadline(timeout)
        request = update_request(self.name, self._encoder, updates, ttl, create, newer_by, write_id)
        return from_outcomes(
            self._connection.write(request, collection_pb2.UpdatePointsResponse, deadline))

    def delete(self, ids: Iterable[str], *, write_id: str = "",
               timeout: float | None = None) -> int:
        """Deletes points, and returns how many of them existed. See `upsert` for `write_id`.

        Each batch of 100,000 ids is a separate atomic write.
        """
        deadline = self._connection.deadline(timeout)
        ids = id_list(ids)
        return sum(
            self._connection.write(
                collection_pb2.DeletePointsRequest(
                    collection=self.name, ids=ids[start:start + _MAX_IDS_TO_DELETE],
                    write_id=f"{write_id}+{start}" if write_id and start else write_id),
                collection_pb2.DeletePointsResponse, deadline).deleted_count
            for start in range(0, len(ids), _MAX_IDS_TO_DELETE))

    def get(self, ids: Iterable[str], *, min_revision: int = 0,
            timeout: float | None = None) -> list[Point]:
        """Returns the points with these ids, in the same order. Unknown ids are left out."""
        deadline = self._connection.deadline(timeout)
        ids = id_list(ids)
        points: list[Point] = []
        start, part_size = 0, _MAX_IDS_TO_GET
        while part := ids[start:start + part_size]:
            request = collection_pb2.GetPointsRequest(collection=self.name, ids=part,
                                                      min_revision=min_revision)
            try:
                response = self._connection.read(request, collection_pb2.GetPointsResponse,
                                                 deadline)
            except ResourceExhausted:  # Large points may not fit in one answer.
                if len(part) == 1:
                    raise
                part_size = len(part) // 2
                continue
            points += map(from_point, response.points)
            start += len(part)
        return points

    def export(self, *, min_revision: int = 0, timeout: float | None = None) -> Iterator[Point]:
        """Yields every point as of one revision, in no particular order."""
        request = collection_pb2.ExportPointsRequest(collection=self.name,
                                                     min_revision=min_revision)
        for response in self._connection.server_stream(
                request, collection_pb2.ExportPointsResponse, self._connection.deadline(timeout)):
            yield from map(from_point, response.points)

    def _split(self, points: Iterable[Point]) -> Iterator[list[types_pb2.Point]]:
        """Yields the points in parts of about _PART_BYTES. With no points, yields one empty part.
        """
        part: list[types_pb2.Point] = []
        size = 0
        for point in points:
            if size >= _PART_BYTES:
                yield part
                part, size = [], 0
            part.append(self._encoder.point(point))
            size += part[-1].ByteSize()
        yield part


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, (float, np.floating)) and math.isnan(value))
