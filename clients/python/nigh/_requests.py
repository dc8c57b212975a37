"""The requests that a collection and a pipeline both make."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from nigh._errors import invalid
from nigh._filters import Where, to_filter
from nigh._messages import LocationEncoder, to_duration, to_struct
from nigh._updates import Update
from nigh._values import Location
from nigh.v1 import collection_pb2, query_pb2, types_pb2


def id_text(id: Any) -> str:
    if isinstance(id, bytes):
        return id.decode()
    if isinstance(id, (str, int, np.integer)):
        return str(id)
    raise invalid(f"an id is {id!r}, but must be a string or an integer")


def id_list(ids: Iterable[str]) -> list[str]:
    if isinstance(ids, str):
        raise invalid(f"the ids are one string; write [{ids!r}]")
    return [id_text(id) for id in ids]


def query_options(where: Where, min_revision: int) -> types_pb2.QueryOptions:
    return types_pb2.QueryOptions(filter=to_filter(where), min_revision=min_revision)


def check_k(k: int) -> int:
    # The API would treat 0 as 1.
    if k < 1:
        raise invalid(f"k is {k}, but must be 1 or more")
    return k


def nearest_request(collection: str, encoder: LocationEncoder, location: Location, k: int,
                    max_distance: float | None, where: Where,
                    min_revision: int) -> query_pb2.KNearestRequest:
    return query_pb2.KNearestRequest(
        collection=collection, location=encoder.location(location), k=check_k(k),
        max_distance=max_distance, options=query_options(where, min_revision))


def update_request(collection: str, encoder: LocationEncoder, updates: Iterable[Update],
                   ttl: float | None, create: bool, newer_by: str,
                   write_id: str) -> collection_pb2.UpdatePointsRequest:
    request = collection_pb2.UpdatePointsRequest(
        collection=collection, ttl=to_duration(ttl), create=create, newer_by=newer_by,
        write_id=write_id)
    for update in updates:
        if isinstance(update.unset, str):
            raise invalid(f"unset is one string; write [{update.unset!r}]")
        request.updates.add(
            id=id_text(update.id),
            location=None if update.location is None else encoder.location(update.location),
            set=to_struct(update.set) if update.set else None,
            # A set's order differs between processes, and a repeated write must be the same.
            unset=sorted(update.unset),
            condition=None if update.condition is None else to_filter(update.condition))
    return request
