"""The state that makes the servers of a cluster behave as one for a client."""

import threading
import uuid
from typing import Any


def new_write_id() -> str:
    return uuid.uuid4().hex


class Session:
    """Lets reads see the client's earlier writes, and writes be retried, on any server."""

    def __init__(self) -> None:
        self._revision = 0
        self._lock = threading.Lock()

    def add_session_fields(self, request: Any) -> None:
        """Gives a write a write_id if it has none, and a read the latest known revision."""
        if hasattr(request, "write_id"):
            request.write_id = request.write_id or new_write_id()
        elif hasattr(holder := getattr(request, "options", request), "min_revision"):
            holder.min_revision = max(holder.min_revision, self._revision)

    def record_revision(self, response: Any) -> None:
        """Makes later reads wait for the response's revision, if it has one."""
        revision = getattr(getattr(response, "collection", response), "revision", 0)
        with self._lock:
            self._revision = max(self._revision, revision)
