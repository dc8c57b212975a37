"""Calls to a server or a cluster, with their deadlines and retries."""

import queue
import random
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from nigh._errors import Error, error_for, invalid
from nigh._servers import INITIAL_BACKOFF, MAX_BACKOFF, Server, ServerPool
from nigh._session import Session
from nigh.v1 import admin_pb2

Response = TypeVar("Response", bound=Message)

_YEAR = 365 * 24 * 3600
# A server that answered within this many seconds is assumed to be still connected.
_ASSUME_CONNECTED_FOR = 1.0
# The server sets this trailer when it rejects a call without executing any of it.
_PUSHBACK_TRAILER = "grpc-retry-pushback-ms"
# This header tells a server that the client has others to try, so it should reject the call if it
# is cut off from its cluster.
_HAS_OTHERS_HEADER = ("nigh-has-others", "1")


def _method_path(response: type[Message]) -> str:
    """Returns an RPC's path. Its response is named after it, and is in its service's file."""
    [service] = response.DESCRIPTOR.file.services_by_name.values()
    return f"/{service.full_name}/{response.DESCRIPTOR.name.removesuffix('Response')}"


def _serialize(request: Message) -> bytes:
    return request.SerializeToString()


def _was_rejected(error: Any) -> bool:
    return _PUSHBACK_TRAILER in dict(error.trailing_metadata() or ())


def _handle_failure(server: Server, error: Any) -> Error:
    """Converts a gRPC error, and marks the server as failed if another might do better."""
    code, message = error.code().name, error.details()
    if code in ("UNAVAILABLE", "DEADLINE_EXCEEDED") or _was_rejected(error):
        server.mark_failed()
    if code == "UNAVAILABLE":
        message = f"the server at {server.address} is unavailable: {message}"
    return error_for(code, message)


class Deadline:
    """The time by which a call must end, including its retries and all its parts."""

    def __init__(self, timeout: float | None) -> None:
        is_endless = timeout is None or timeout > _YEAR  # gRPC would overflow.
        self._end = None if is_endless else time.monotonic() + (timeout or 0)

    def left(self) -> float | None:
        return None if self._end is None else max(0.0, self._end - time.monotonic())


class Connection:
    """Sends requests to the server pool, and retries them where that is safe."""

    def __init__(self, servers: ServerPool, timeout: float | None, retries: int,
                 token: str | None) -> None:
        if token and not (token.isascii() and token.isprintable()):
            raise invalid("the token has a line end, or a character that is not ASCII")
        self._servers = servers
        self._session = Session() if servers.is_cluster else None
        self._timeout = timeout
        # Each extra server adds one retry with no backoff, unless retries are turned off.
        self._failovers = len(servers.all) - 1 if retries > 0 else 0
        self._retries = max(retries, 0)
        self._metadata = [("authorization", f"Bearer {token}")] if token else []

    @property
    def max_reconnects(self) -> int:
        """How many times in a row a bidirectional stream may be restarted on another server."""
        return self._failovers + self._retries if self._session else 0

    def close(self) -> None:
        for server in self._servers.all:
            server.channel.close()

    def deadline(self, timeout: float | None) -> Deadline:
        return Deadline(self._timeout if timeout is None else timeout)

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
            raise _handle_failure(server, error) from None
        finally:
            call.cancel()

    def client_stream(self, requests: Iterator[Message], response: type[Response],
                      deadline: Deadline) -> Response:
        """Streams `requests`. An exception from them cancels the call, and is re-raised here."""
        server = self._wait_for_server(deadline)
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
            return self._record_revision(answer)
        except grpc.FutureCancelledError:
            raise (failures or [error_for("CANCELLED", "the client was closed")])[0] from None
        except grpc.RpcError as error:
            raise _handle_failure(server, error) from None
        finally:
            call.cancel()

    def bidirectional_stream(self, requests: Iterator[Message], response: type[Response]
                             ) -> tuple[Iterator[Response], Callable[[], object]]:
        """Starts a call with no deadline. Returns its responses, and a function that cancels it."""
        server = self._wait_for_server(self.deadline(None))
        method = server.channel.stream_stream(_method_path(response), _serialize,
                                              response.FromString)
        call = method(requests, metadata=self._headers(server))

        def responses() -> Iterator[Response]:
            try:
                yield from call
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.CANCELLED:
                    raise _handle_failure(server, error) from None

        return responses(), call.cancel

    def _unary(self, request: Message, response: type[Response], deadline: Deadline,
               is_idempotent: bool) -> Response:
        if not is_idempotent:
            self._wait_for_server(deadline)
        answer: Response = self._retry(
            lambda server: self._call(server, request, response, deadline), deadline, is_idempotent)
        return self._record_revision(answer)

    def _call(self, server: Server, request: Message, response: type[Response],
              deadline: Deadline) -> Any:
        method = server.channel.unary_unary(_method_path(response), _serialize, response.FromString)
        return method(request, timeout=deadline.left(), metadata=self._headers(server))

    def _headers(self, server: Server) -> list[tuple[str, str]]:
        has_others = self._failovers > 0 and server.is_healthy
        return [*self._metadata, _HAS_OTHERS_HEADER] if has_others else self._metadata

    def _record_revision(self, answer: Response) -> Response:
        if self._session:
            self._session.record_revision(answer)
        return answer

    def _wait_for_server(self, deadline: Deadline) -> Server:
        """Returns a server that has answered recently, for a call that cannot be retried."""
        def confirm(server: Server) -> Server:
            idle_time = time.monotonic() - server.last_answer_time
            if self._retries > 0 and idle_time > _ASSUME_CONNECTED_FOR:
                self._call(server, admin_pb2.PingRequest(), admin_pb2.PingResponse, deadline)
            return server

        chosen: Server = self._retry(confirm, deadline, is_idempotent=True)
        return chosen

    def _retry(self, attempt: Callable[[Server], Any], deadline: Deadline,
               is_idempotent: bool) -> Any:
        backoff = INITIAL_BACKOFF
        ambiguous_failure = None
        for retries_left in range(self._failovers + self._retries, -1, -1):
            server = self._servers.choose(deadline.left())
            try:
                answer = attempt(server)
                server.last_answer_time = time.monotonic()
                return answer
            except grpc.RpcError as error:
                failure = _handle_failure(server, error)
                is_unavailable = error.code() == grpc.StatusCode.UNAVAILABLE
                if is_unavailable and not _was_rejected(error):
                    ambiguous_failure = failure
                if retries_left == 0 or not (_was_rejected(error)
                                             or (is_idempotent and is_unavailable)):
                    # An earlier attempt may have been applied, and a rejection must not hide that.
                    if ambiguous_failure and _was_rejected(error):
                        raise ambiguous_failure from None
                    raise failure from None
            if retries_left > self._retries:
                continue
            # The jitter keeps clients from all retrying at once.
            wait, left = backoff * random.uniform(1, 1.5), deadline.left()
            server.back_off(wait if left is None else min(wait, left))
            backoff = min(2 * backoff, MAX_BACKOFF)
