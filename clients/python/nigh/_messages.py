"""Conversions between Python values and the API's messages."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

import numpy as np
from google.protobuf import duration_pb2, struct_pb2, timestamp_pb2
from numpy.typing import NDArray

from nigh._errors import invalid
from nigh._values import Location, Locations, Neighbor, Neighbors, Point, Polyline, Route, Stop
from nigh.v1 import collection_pb2, query_pb2, types_pb2

_TIMES = ("active_from", "active_until", "expires_at")
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def to_value(value: Any, key: str) -> struct_pb2.Value:
    """Converts a JSON-like value. `key` is the property's name, for error messages."""
    if isinstance(value, (np.generic, np.ndarray)) and value.dtype.kind not in "mM":
        value = value.tolist()
    if value is None:
        return struct_pb2.Value(null_value=struct_pb2.NULL_VALUE)
    if isinstance(value, str):
        return struct_pb2.Value(string_value=value)
    if isinstance(value, bool):
        return struct_pb2.Value(bool_value=value)
    if isinstance(value, int) and float(value) != value:
        raise invalid(f"{key!r} is {value}, which a double would round; give it as a string")
    if isinstance(value, (int, float)):
        return struct_pb2.Value(number_value=value)
    if isinstance(value, (list, tuple)):
        items = [to_value(item, key) for item in value]
        return struct_pb2.Value(list_value=struct_pb2.ListValue(values=items))
    if isinstance(value, Mapping):
        return struct_pb2.Value(struct_value=to_struct(value))
    raise invalid(f"{key!r} is a {type(value).__name__}, but must be something that JSON has")


def to_struct(members: Mapping[str, Any]) -> struct_pb2.Struct:
    return struct_pb2.Struct(fields={key: to_value(value, key) for key, value in members.items()})


def _from_value(value: struct_pb2.Value) -> Any:
    kind = value.WhichOneof("kind")
    if kind == "struct_value":
        return _from_struct(value.struct_value)
    if kind == "list_value":
        return [_from_value(item) for item in value.list_value.values]
    return None if kind in (None, "null_value") else getattr(value, str(kind))


def _from_struct(message: struct_pb2.Struct) -> dict[str, Any]:
    return {key: _from_value(message.fields[key]) for key in sorted(message.fields)}


def _to_timestamp(time: datetime | None) -> timestamp_pb2.Timestamp | None:
    if time is None:
        return None
    if time.utcoffset() is None:
        raise invalid(f"the time {time} has no zone; give it a tzinfo")
    seconds, rest = divmod(time - _EPOCH, timedelta(seconds=1))
    return timestamp_pb2.Timestamp(seconds=seconds, nanos=1000 * rest.microseconds)


def _from_timestamp(stamp: timestamp_pb2.Timestamp) -> datetime:
    return _EPOCH + timedelta(seconds=stamp.seconds, microseconds=stamp.nanos // 1000)


def to_duration(seconds: float | None) -> duration_pb2.Duration | None:
    if seconds is None:
        return None
    duration = duration_pb2.Duration()
    duration.FromNanoseconds(round(seconds * 1e9))
    return duration


def from_location(message: types_pb2.Location) -> Location:
    return (message.lat, message.lng) if message.HasField("lat") else tuple(message.coords)


def from_point(message: types_pb2.Point) -> Point:
    present = {descriptor.name for descriptor, _ in message.ListFields()}
    times = {name: _from_timestamp(getattr(message, name)) for name in _TIMES if name in present}
    return Point(message.id, from_location(message.location), _from_struct(message.properties),
                 **times)


def from_neighbors(messages: Iterable[types_pb2.Neighbor]) -> list[Neighbor]:
    return [Neighbor(from_point(message.point), message.distance) for message in messages]


def from_tables(tables: Iterable[query_pb2.NeighborTable], k: int) -> Neighbors:
    """Joins the API's tables into arrays of k columns, padded with None and infinity."""
    parts = [Neighbors(np.empty((0, k), dtype=object), np.empty((0, k)))]
    for table in tables:
        counts = np.array(table.counts[:], dtype=np.int64)
        is_found = np.arange(k) < counts[:, np.newaxis]
        part = Neighbors(np.full(is_found.shape, None), np.full(is_found.shape, np.inf))
        part.ids[is_found] = np.array(table.ids[:], dtype=object)[
            np.array(table.id_indexes[:], dtype=np.int64)]
        part.distances[is_found] = table.distances[:]
        parts.append(part)
    return Neighbors(np.concatenate([part.ids for part in parts]),
                     np.concatenate([part.distances for part in parts]))


class LocationEncoder:
    """Builds the messages that contain locations, and checks them against a collection's space."""

    def __init__(self, config: collection_pb2.CollectionConfig) -> None:
        self._is_globe = config.space != collection_pb2.SPACE_CARTESIAN
        self._width = 2 if self._is_globe else config.dimensions

    def array(self, locations: Locations) -> NDArray[np.float64]:
        if np.ma.is_masked(locations):  # type: ignore[no-untyped-call]
            raise invalid("some of the locations are masked; leave those rows out")
        try:
            array = np.asarray(locations, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise invalid(f"the locations are not rows of {self._width} numbers") from error
        if array.shape == (0,):
            return array.reshape(0, self._width)
        if array.ndim != 2 or array.shape[1] != self._width:
            raise invalid(f"the locations have the shape {array.shape}, not (n, {self._width})")
        return array

    def location(self, location: Location) -> types_pb2.Location:
        if isinstance(location, str) or len(location) != self._width:
            form = "(latitude, longitude)" if self._is_globe else f"{self._width} numbers"
            raise invalid(f"the location is {location!r}, but must be {form}")
        if self._is_globe:
            return types_pb2.Location(lat=float(location[0]), lng=float(location[1]))
        return types_pb2.Location(coords=map(float, location))

    def point(self, point: Point) -> types_pb2.Point:
        return types_pb2.Point(
            id=point.id, location=self.location(point.location),
            properties=to_struct(point.properties) if point.properties else None,
            active_from=_to_timestamp(point.active_from),
            active_until=_to_timestamp(point.active_until),
            expires_at=_to_timestamp(point.expires_at))

    def route(self, route: Route) -> types_pb2.Route:
        if isinstance(route, str):
            route = Polyline(route)
        if isinstance(route, Polyline):
            return types_pb2.Route(polyline=route.text, polyline_precision=route.precision)
        return types_pb2.Route(vertices=map(self.location, self.array(route).tolist()))

    def stop(self, stop: Stop | Location) -> query_pb2.Stop:
        if not isinstance(stop, Stop):
            stop = Stop(stop)
        return query_pb2.Stop(location=self.location(stop.location), radius=stop.radius,
                              time=_to_timestamp(stop.time))
