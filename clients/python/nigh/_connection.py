"""Calls to a server or a cluster, with their deadlines and retries."""

import itertools
import queue
import random
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, Generic, TypeVar

import grpc
from google.protobuf.message import Message

from nigh._errors import Error, error_for, invalid
from nigh._servers import (HAS_OTHERS_HEADER, INITIAL_BACKOFF, MAX_BACKOFF, Health, Server,
                           ServerPool, was_rejected)
from nigh._session import Session, new_write_id
from nigh._watch_monitor import WatchMonitor
from nigh.v1 import admin_pb2

Response = TypeVar("Response", bound=Message)

_YEAR = 365 * 24 * 3600
# A server that answered within this many seconds is assumed to be still connected.
_ASSUME_CONNECTED_FOR = 1.0


def _method_path(response: type[Message]) -> str:
    """Returns an RPC's path. Its response is named after it, and is in its service's file."""
    [service] = response.DESCRIPTOR.file.services_by_name.values()
    return f"/{service.full_name}/{response.DESCRIPTOR.name.removesuffix('Response')}"


def _serialize(request: Message | bytes) -> bytes:
    return request if isinstance(request, bytes) else request.SerializeToString()


def _handle_failure(servers: ServerPool, server: Server, error: Any) -> Error:
    """Converts a gRPC error, and marks the server as failed if another might do better."""
    code, message = error.code().name, error.details()
    # A stopping server's gRPC cancels the calls that arrive as it closes.
    if code == "CANCELLED" and not servers.is_closed:
        code, message = "UNAVAILABLE", f"it cancelled the call ({message})"
    if code in ("UNAVAILABLE", "DEADLINE_EXCEEDED") or was_rejected(error):
        server.mark_failed()
    if code == "UNAVAILABLE":
        message = f"the server at {server.name} is unavailable: {message}"
    return error_for(code, message)


class Deadline:
    """The time by which a call must end, including its retries and all its parts."""

    def __init__(self, timeout: float | None) -> None:
        is_endless = timeout is None or timeout > _YEAR  # gRPC would overflow.
        self._end = None if is_endless else time.monotonic() + (timeout or 0)

    def left(self) -> float | None:
        return None if self._end is None else max(0.0, self._end - time.monotonic())


class BidirectionalCall(Generic[Response]):
    """An open call to one server. Any thread may end it."""

    def __init__(self, servers: ServerPool, server: Server, call: Any) -> None:
        self.server = server
        self._servers = servers
        self._call = call
        self.is_cancelled = False
        self._is_evicted = False

    def next(self) -> Response:
        """Returns the next response. Raises StopIteration if the caller has ended the call."""
        try:
            response: Response = next(self._call)
            return response
        except grpc.RpcError as error:
            if self.is_cancelled or self._servers.is_closed:
                raise StopIteration from None
            if self._is_evicted:
                raise error_for("UNAVAILABLE", f"the server at {self.server.name} is cut off from "
                                "its cluster") from None
            raise _handle_failure(self._servers, self.server, error) from None

    def was_rejected(self) -> bool:
        """Returns whether the server ended the call without executing what it had not answered."""
        return was_rejected(self._call)

    def is_active(self) -> bool:
        return bool(self._call.is_active())

    def cancel(self) -> None:
        self.is_cancelled = True
        self._call.cancel()

    def evict(self) -> None:
        """Makes `next` raise Unavailable, so that the caller moves to another server."""
        self._is_evicted = True
        self._call.cancel()


class Connection:
    """Sends requests to the server pool, and retries them where that is safe."""

    def __init__(self, servers: ServerPool, timeout: float | None, retries: int,
                 token: str | None) -> None:
        if token and not (token.isascii() and token.isprintable()):
            raise invalid("the token has a line end, or a character that is not ASCII")
        self._servers = servers
        self._session = Session() if servers.is_cluster else None
        self.timeout = timeout
        self._retries = max(retries, 0)
        self._metadata = [("authorization", f"Bearer {token}")] if token else []
        self._watch_monitor = WatchMonitor(servers)

    @property
    def _failovers(self) -> int:
        """Each extra server adds one retry with no backoff, unless retries are turned off."""
        return self._servers.most_servers - 1 if self._retries > 0 else 0

    @property
    def max_retries(self) -> int:
        return self._failovers + self._retries

    @property
    def is_closed(self) -> bool:
        return self._servers.is_closed

    @property
    def max_reconnects(self) -> int:
        """How many times in a row a bidirectional stream may be restarted on another server."""
        return self.max_retries if self._session else 0

    def close(self) -> None:
        self._servers.close()

    def deadline(self, timeout: float | None) -> Deadline:
        return Deadline(self.timeout if timeout is None else timeout)

    def add_session_fields(self, request: Message) -> None:
        if self._session:
            self._session.add_session_fields(request)

    def read(self, request: Message, response: type[Response], deadline: Deadline) -> Response:
        self.add_session_fields(request)
        return self._unary(request, response, deadline, is_idempotent=True)

    def write(self, request: Message, response: type[Response], deadline: Deadline) -> Response:
        self.add_session_fields(request)
        write_id = getattr(request, "write_id", "")
        try:
            return self._unary(request, response, deadline, is_idempotent=bool(write_id))
        except Error as error:
            error.write_id = write_id
            raise

    def server_stream(self, request: Message, response: type[Response],
                      deadline: Deadline) -> Generator[Response, None, None]:
        """Yields the responses of a streaming call. It is retried only until the first arrives."""
        self.add_session_fields(request)

        def begin(server: Server) -> tuple[Server, Any, Response]:
            method = server.channel.unary_stream(_method_path(response), _serialize,
                                                 response.FromString)
            call = method(request, timeout=deadline.left(), metadata=self._headers(server))
            return server, call, next(call)

        server, call, first = self._retry(begin, deadline, is_idempotent=True)
        try:
            yield first
            yield from call
        except grpc.RpcError as error:
            raise _handle_failure(self._servers, server, error) from None
        finally:
            call.cancel()

    def streamed_write(self, requests: Iterable[Message], response: type[Response],
                       deadline: Deadline, write_id: str) -> Response:
        """Streams `requests`. An exception from them cancels the call, and is re-raised here.

        On a cluster the write is retried if `requests` is a list, which can be sent again.
        """
        write_id = write_id or (new_write_id() if self._session else "")

        def with_id() -> Iterator[Message]:
            for request in requests:
                setattr(request, "write_id", write_id)
                yield request

        def send(server: Server) -> Response:
            return self._client_stream(server, with_id(), response, deadline)

        try:
            if self._session and isinstance(requests, list):
                answer: Response = self._retry(send, deadline, is_idempotent=True, is_write=True)
                return self.record_revision(answer)
            server = self.wait_for_server(deadline)
            try:
                return self.record_revision(send(server))
            except grpc.RpcError as error:
                raise _handle_failure(self._servers, server, error) from None
        except Error as error:
            # An error from the caller's own iterator may belong to another write.
            error.write_id = error.write_id or write_id
            raise

    def bidirectional_stream(self, requests: Iterator[Message],
                             response: type[Response]) -> BidirectionalCall[Response]:
        """Starts a call with no deadline. On a cluster, it is evicted if its server is cut off."""
        call = self.open_stream(self.wait_for_server(self.deadline(None)), requests, response)
        if self.max_reconnects > 0:
            self._watch_monitor.add(call)
        return call

    def open_stream(self, server: Server, requests: Iterator[Message | bytes],
                    response: type[Response]) -> BidirectionalCall[Response]:
        method = server.channel.stream_stream(_method_path(response), _serialize,
                                              response.FromString)
        return BidirectionalCall(self._servers, server,
                                 method(requests, metadata=self._headers(server)))

    def is_last_resort(self, server: Server) -> bool:
        """Returns whether a server of several was chosen only because there is no better one."""
        return self._failovers > 0 and server.health is Health.REFUSING

    def record_revision(self, answer: Response) -> Response:
        if self._session:
            self._session.record_revision(answer)
        return answer

    def wait_for_server(self, deadline: Deadline) -> Server:
        """Returns a server that has answered recently, for a call that cannot be retried."""
        def confirm(server: Server) -> Server:
            idle_time = time.monotonic() - server.last_answer_time
            # A cluster's server may have begun to stop since then, and others could take the call.
            if self._retries > 0 and (self._session or idle_time > _ASSUME_CONNECTED_FOR):
                self._call(server, admin_pb2.PingRequest(), admin_pb2.PingResponse, deadline)
            return server

        chosen: Server = self._retry(confirm, deadline, is_idempotent=True)
        return chosen

    def back_off(self, server: Server, retries: int, deadline: Deadline) -> None:
        """Waits before a call is retried, given how many `retries` it has had already."""
        # The call fails over without a backoff while some server is still untried.
        if (backoffs := retries - self._failovers) < 0:
            return
        backoff = min(INITIAL_BACKOFF * 2 ** min(backoffs, 32), MAX_BACKOFF)
        # The jitter keeps clients from all retrying at once.
        wait, left = backoff * random.uniform(1, 1.5), deadline.left()
        server.back_off(wait if left is None else min(wait, left))

    def _client_stream(self, server: Server, requests: Iterator[Message], response: type[Response],
                       deadline: Deadline) -> Response:
        failures: list[BaseException] = []
        started: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def guarded() -> Iterator[Message]:
            try:
                yield from requests
            except GeneratorExit:
                raise
            except BaseException as failure:
                failures.append(failure)
                # Cancel before returning, or the server would take the stream as complete.
                started.get().cancel()

        method = server.channel.stream_unary(_method_path(response), _serialize,
                                             response.FromString)
        call = method.future(guarded(), timeout=deadline.left(), metadata=self._headers(server))
        started.put(call)
        try:
            answer: Response = call.result()
            return answer
        except grpc.FutureCancelledError:
            raise (failures or [error_for("CANCELLED", "the client was closed")])[0] from None
        finally:
            call.cancel()

    def _unary(self, request: Message, response: type[Response], deadline: Deadline,
               is_idempotent: bool) -> Response:
        if not is_idempotent:
            self.wait_for_server(deadline)
        answer: Response = self._retry(
            lambda server: self._call(server, request, response, deadline), deadline, is_idempotent,
            is_write=hasattr(request, "write_id"))
        return self.record_revision(answer)

    def _call(self, server: Server, request: Message, response: type[Response],
              deadline: Deadline) -> Any:
        method = server.channel.unary_unary(_method_path(response), _serialize, response.FromString)
        return method(request, timeout=deadline.left(), metadata=self._headers(server))

    def _headers(self, server: Server) -> list[tuple[str, str]]:
        # A server that is refusing is chosen only when there is no better one.
        has_others = self._failovers > 0 and server.health is not Health.REFUSING
        return [*self._metadata, HAS_OTHERS_HEADER] if has_others else self._metadata

    def _retry(self, attempt: Callable[[Server], Any], deadline: Deadline,
               is_idempotent: bool, is_write: bool = False) -> Any:
        ambiguous_failure = None
        for retries in itertools.count():
            server = self._servers.choose(deadline.left())
            # Choosing may have found more servers.
            retries_left = self.max_retries - retries
            try:
                answer = attempt(server)
                server.last_answer_time = time.monotonic()
                return answer
            except grpc.RpcError as error:
                failure = _handle_failure(self._servers, server, error)
                is_rejected, is_unavailable = was_rejected(error), failure.code == "UNAVAILABLE"
                if is_unavailable and not is_rejected:
                    ambiguous_failure = failure
                if retries_left == 0 or not (is_rejected or (is_idempotent and is_unavailable)):
                    # An earlier attempt may have been applied, and a rejection must not hide that.
                    # Nor must a lack of room, which a server reports without looking for the id.
                    if ambiguous_failure and (
                            is_rejected or (is_write and failure.code == "RESOURCE_EXHAUSTED")):
                        raise ambiguous_failure from None
                    raise failure from None
            self.back_off(server, retries, deadline)
