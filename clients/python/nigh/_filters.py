"""Filters, written as dictionaries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nigh._messages import to_value
from nigh.v1 import types_pb2


@dataclass(frozen=True)
class Range:
    """A filter for numbers from `min` to `max`, inclusive. None leaves that end unbounded."""

    min: float | None = None
    max: float | None = None


# A filter maps each property to a value, a list or set of values, a Range, or None if the property
# must be absent. A point must pass every test. For other conditions, pass the API's own Filter.
Where = Mapping[str, Any] | types_pb2.Filter | None


def to_filter(where: Where) -> types_pb2.Filter:
    if isinstance(where, types_pb2.Filter):
        return where
    message = types_pb2.Filter()
    for key, test in (where or {}).items():
        condition = message.all.add(key=key)
        if test is None:
            condition.exists = False
        elif isinstance(test, Range):
            condition.range.CopyFrom(types_pb2.NumberRange(min=test.min, max=test.max))
        else:
            value = to_value(list(test) if isinstance(test, (set, frozenset)) else test, key)
            if value.HasField("list_value"):
                condition.one_of.CopyFrom(value.list_value)
            else:
                condition.equals.CopyFrom(value)
    return message
