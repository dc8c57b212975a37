"""A collection's queries."""

from collections.abc import Iterable, Iterator

import numpy as np

from nigh._filters import Where, to_filter
from nigh._messages import from_location, from_neighbors, from_point, from_tables
from nigh._points import PointOperations
from nigh._requests import check_k, nearest_request, query_options
from nigh._values import (CorridorMatch, Join, Location, Locations, Neighbor, Neighbors, Point,
                          RangeMatch, Route, Stop, Stretch)
from nigh._watch import Watch
from nigh.v1 import query_pb2

# The API's limits on one batch.
_MAX_LOCATIONS = 100_000
_MAX_NEIGHBORS = 1_000_000


class Collection(PointOperations):
    """A named set of points. Get one from `Client.collection` or `Client.create`.

    On the globe, distances are in metres. The queries share these arguments:

        where: Only points that pass this filter are considered. It maps each property to a value,
            a list or set of values, a `Range`, or None if the property must be absent.
        min_revision: The query waits until the server has reached this revision.
        timeout: The seconds that the call may take, instead of the client's default.

    See `upsert` for what the writes share.
    """

    def nearest(self, location: Location, k: int = 1, *, max_distance: float | None = None,
                where: Where = None, min_revision: int = 0,
                timeout: float | None = None) -> list[Neighbor]:
        """Returns the k closest points, closest first."""
        request = nearest_request(self.name, self._encoder, location, k, max_distance, where,
                                  min_revision)
        return from_neighbors(self._connection.read(
            request, query_pb2.KNearestResponse, self._connection.deadline(timeout)).neighbors)

    def batch_nearest(self, locations: Locations, k: int = 1, *, max_distance: float | None = None,
                      where: Where = None, min_revision: int = 0,
                      timeout: float | None = None) -> Neighbors:
        """Returns the k closest points to each row of `locations`.

        A batch that exceeds the API's limits is split into several calls, which may see different
        revisions.
        """
        deadline = self._connection.deadline(timeout)
        rows = self._encoder.array(locations)
        part_size = max(1, min(_MAX_LOCATIONS, _MAX_NEIGHBORS // check_k(k)))

        def tables() -> Iterator[query_pb2.NeighborTable]:
            for start in range(0, len(rows), part_size):
                request = query_pb2.BatchKNearestRequest(
                    collection=self.name, locations=rows[start:start + part_size].ravel().tolist(),
                    k=k, max_distance=max_distance, options=query_options(where, min_revision))
                for response in self._connection.server_stream(
                        request, query_pb2.BatchKNearestResponse, deadline):
                    yield response.neighbors

        return from_tables(tables(), k)

    def join(self, k: int = 1, *, origins: str = "", origin_where: Where = None,
             max_distance: float | None = None, where: Where = None, min_revision: int = 0,
             timeout: float | None = None) -> Join:
        """Returns the k closest points to every point of the collection named `origins`.

        By default the origins are this collection's own points. `origin_where` filters them.
        """
        request = query_pb2.AllNearestRequest(
            collection=self.name, origin_collection=origins, origin_filter=to_filter(origin_where),
            k=check_k(k), max_distance=max_distance, options=query_options(where, min_revision))
        origin_ids: list[str] = []

        def tables() -> Iterator[query_pb2.NeighborTable]:
            for response in self._connection.server_stream(
                    request, query_pb2.AllNearestResponse, self._connection.deadline(timeout)):
                origin_ids.extend(response.origin_ids)
                yield response.neighbors

        ids, distances = from_tables(tables(), k)
        return Join(np.array(origin_ids, dtype=object), ids, distances)

    def browse(self, location: Location, *, max_distance: float | None = None, where: Where = None,
               min_revision: int = 0, timeout: float | None = None) -> Iterator[Neighbor]:
        """Yields points by increasing distance. The caller may stop at any time."""
        request = query_pb2.BrowseNearestRequest(
            collection=self.name, location=self._encoder.location(location),
            max_distance=max_distance, options=query_options(where, min_revision))
        for response in self._connection.server_stream(
                request, query_pb2.BrowseNearestResponse, self._connection.deadline(timeout)):
            yield from from_neighbors(response.neighbors)

    def along(self, route: Route, k: int = 1, *, where: Where = None, min_revision: int = 0,
              timeout: float | None = None) -> list[Stretch]:
        """Splits a route into stretches, on each of which the k closest points stay the same."""
        request = query_pb2.ContinuousNearestRequest(
            collection=self.name, route=self._encoder.route(route), k=check_k(k),
            options=query_options(where, min_revision))
        points: dict[str, Point] = {}
        stretches: list[Stretch] = []
        for response in self._connection.server_stream(
                request, query_pb2.ContinuousNearestResponse, self._connection.deadline(timeout)):
            points.update((point.id, from_point(point)) for point in response.points)
            stretches += (
                Stretch(part.start_offset, part.end_offset, from_location(part.start),
                        from_location(part.end), [points[id] for id in part.ids])
                for part in response.stretches)
        return stretches

    def corridor(self, route: Route, radius: float | None = None, *, k: int | None = None,
                 where: Where = None, min_revision: int = 0,
                 timeout: float | None = None) -> list[CorridorMatch]:
        """Returns the points near a route, in order along it.

        Give `radius` for all the points within that distance, `k` for the k closest, or both.
        """
        request = query_pb2.RouteCorridorRequest(
            collection=self.name, route=self._encoder.route(route), radius=radius,
            k=0 if k is None else check_k(k), options=query_options(where, min_revision))
        responses = self._connection.server_stream(
            request, query_pb2.RouteCorridorResponse, self._connection.deadline(timeout))
        return [CorridorMatch(from_point(match.point), match.distance, match.offset)
                for response in responses for match in response.matches]

    def within(self, stops: Iterable[Stop | Location], radius: float | None = None, *,
               where: Where = None, min_revision: int = 0,
               timeout: float | None = None) -> list[RangeMatch]:
        """Returns the points within `radius` of any stop, in no particular order.

        Each match names the closest stop that reaches it. A `Stop` may have its own radius.
        """
        request = query_pb2.MultiPointRangeRequest(
            collection=self.name, stops=[self._encoder.stop(stop) for stop in stops], radius=radius,
            options=query_options(where, min_revision))
        responses = self._connection.server_stream(
            request, query_pb2.MultiPointRangeResponse, self._connection.deadline(timeout))
        return [RangeMatch(from_point(match.point), match.distance, match.stop_index)
                for response in responses for match in response.matches]

    def reverse(self, target: Location | str, k: int = 1, *, rivals: str = "",
                rival_where: Where = None, where: Where = None, min_revision: int = 0,
                timeout: float | None = None) -> list[Neighbor]:
        """Returns the points that have `target` among their k closest.

        `target` is a location or a point's id. It competes with the other points or, if `rivals`
        names a collection, with that collection's points. `rival_where` filters those.
        """
        request = query_pb2.ReverseNearestRequest(
            collection=self.name, k=check_k(k), rival_collection=rivals,
            rival_filter=None if rival_where is None else to_filter(rival_where),
            options=query_options(where, min_revision))
        if isinstance(target, str):
            request.id = target
        else:
            request.location.CopyFrom(self._encoder.location(target))
        responses = self._connection.server_stream(
            request, query_pb2.ReverseNearestResponse, self._connection.deadline(timeout))
        return [found for response in responses for found in from_neighbors(response.neighbors)]

    def watch(self, location: Location, k: int = 1, *, max_distance: float | None = None,
              where: Where = None, min_revision: int = 0) -> Watch:
        """Returns an iterator that yields the k closest points, and again whenever they change."""
        return Watch(self._connection, self._encoder, query_pb2.WatchNearestRequest(
            collection=self.name, location=self._encoder.location(location), k=check_k(k),
            max_distance=max_distance, options=query_options(where, min_revision), paced=True))
