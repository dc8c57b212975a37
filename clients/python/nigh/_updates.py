"""Changes to parts of points, and their outcomes."""

import enum
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from nigh._filters import Where
from nigh._values import Location
from nigh.v1 import collection_pb2


@dataclass(frozen=True)
class Update:
    """A change to parts of one point, for `Collection.update`.

    Attributes:
        location: Where the point moves to. By default it stays where it is.
        set: Top-level properties to add or replace.
        unset: The names of top-level properties to remove.
        condition: The update is made only if the stored point passes this filter. It is written
            like a query's `where`.
    """

    id: str
    location: Location | None = None
    set: Mapping[str, Any] = field(default_factory=dict)
    unset: Collection[str] = ()
    condition: Where = None


class Outcome(enum.Enum):
    """What became of an `Update`. It is true only if the point was updated or created."""

    UPDATED = collection_pb2.UPDATE_OUTCOME_UPDATED
    CREATED = collection_pb2.UPDATE_OUTCOME_CREATED
    NOT_FOUND = collection_pb2.UPDATE_OUTCOME_NOT_FOUND
    STALE = collection_pb2.UPDATE_OUTCOME_STALE
    CONDITION_FAILED = collection_pb2.UPDATE_OUTCOME_CONDITION_FAILED
    TOO_LARGE = collection_pb2.UPDATE_OUTCOME_TOO_LARGE

    def __bool__(self) -> bool:
        return self in (Outcome.UPDATED, Outcome.CREATED)


def from_outcomes(response: collection_pb2.UpdatePointsResponse) -> list[Outcome]:
    return [Outcome(number) for number in response.outcomes]
