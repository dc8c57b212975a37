"""What makes the servers of a cluster look like one to a client."""

import threading
import uuid
from typing import Any


class Session:
    """Its reads wait for its own writes, and its writes are safe to repeat."""

    def __init__(self) -> None:
        self._revision = 0
        self._lock = threading.Lock()

    def add_session_fields(self, request: Any) -> None:
        """Gives a request its write_id or its min_revision."""
        if hasattr(request, "write_id"):
            request.write_id = request.write_id or uuid.uuid4().hex
        elif hasattr(holder := getattr(request, "options", request), "min_revision"):
            holder.min_revision = max(holder.min_revision, self._revision)

    def record_revision(self, response: Any) -> None:
        revision = getattr(getattr(response, "collection", response), "revision", 0)
        with self._lock:
            self._revision = max(self._revision, revision)
