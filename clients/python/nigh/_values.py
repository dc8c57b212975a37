"""The types that calls take and return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# A location is (latitude, longitude) in degrees, or a number for each Cartesian dimension.
Location = Sequence[float] | NDArray[Any]
Locations = Sequence[Location] | NDArray[Any]


@dataclass(frozen=True)
class Point:
    """A stored object: an id, a location and JSON-like properties.

    Times must have a time zone. Numbers in `properties` are read back as floats.
    """

    id: str
    location: Location
    properties: Mapping[str, Any] = field(default_factory=dict)
    active_from: datetime | None = None
    active_until: datetime | None = None
    expires_at: datetime | None = None


@dataclass(frozen=True)
class Polyline:
    """A route as an encoded polyline. `precision` is its decimal digits; Valhalla uses 6."""

    text: str
    precision: int = 5


Route = Locations | Polyline


@dataclass(frozen=True)
class Stop:
    """A stop for `Collection.within`.

    `radius` overrides the query's radius. With `time`, the stop finds only the points that are
    active at that time.
    """

    location: Location
    radius: float | None = None
    time: datetime | None = None


class Neighbor(NamedTuple):
    """A point, and its distance from the query's location or target."""

    point: Point
    distance: float


class Stretch(NamedTuple):
    """A part of a route on which the closest points stay the same.

    The offsets are distances along the route. `points` is sorted by id, because the order of their
    distances may change within the stretch.
    """

    start_offset: float
    end_offset: float
    start: Location
    end: Location
    points: list[Point]


class CorridorMatch(NamedTuple):
    """A point near a route. `offset` is how far along the route it comes closest."""

    point: Point
    distance: float
    offset: float


class RangeMatch(NamedTuple):
    """A point, its distance from the closest stop that reaches it, and that stop's index."""

    point: Point
    distance: float
    stop_index: int


class Neighbors(NamedTuple):
    """Arrays with a row for each origin and k columns, closest first.

    Where an origin has fewer than k neighbours, the id is None and the distance is infinite.
    """

    ids: NDArray[np.object_]
    distances: NDArray[np.float64]


class Join(NamedTuple):
    """Like `Neighbors`, with the id of each row's origin."""

    origin_ids: NDArray[np.object_]
    ids: NDArray[np.object_]
    distances: NDArray[np.float64]
