"""The outstanding calls of a pipeline, from their start until their futures are done."""

import collections
import copy
import enum
import itertools
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from nigh._errors import Error, error_for, error_for_number
from nigh.v1 import pipeline_pb2

_MAX_CALLS_IN_MESSAGE = 10_000
_MAX_MESSAGE_BYTES = 1 << 20
# A search for expired calls visits every call, so searches are this many seconds apart.
_EXPIRY_INTERVAL = 0.02

# `is_completing` marks a thread that is running futures' callbacks. Such a thread must not wait for
# room, because it may be the one that would make room.
_thread = threading.local()


class _State(enum.Enum):
    UNSENT = enum.auto()
    SENT = enum.auto()
    AWAITING_RETRY = enum.auto()


@dataclass(frozen=True)
class Failure:
    """Why an attempt failed. If it was rejected, it changed nothing and may be repeated."""

    error: Error
    was_rejected: bool = False


@dataclass(slots=True)
class Call:
    """One call. `message` is a serialized PipelineRequest that has only this call."""

    tag: int
    message: bytes
    write_id: str | None  # None for a read.
    deadline: float
    convert: Callable[[Any], Any]  # Makes the future's result from the reply.
    future: Future[Any] = field(default_factory=Future)
    sequence: int = 0
    state: _State = _State.UNSENT
    failures: int = 0
    error: Error | None = None
    reply: pipeline_pb2.PipelineReply | None = None

    def record(self, failure: Failure) -> bool:
        """Records a failed attempt, and returns whether another would be safe and useful."""
        self.failures += 1
        # An earlier attempt may have been applied, and a refusal must not hide that.
        is_refusal = failure.was_rejected or failure.error.code == "RESOURCE_EXHAUSTED"
        if not (is_refusal and self.error and self.error.code == "UNAVAILABLE"):
            self.error = failure.error
        return failure.was_rejected or (failure.error.code == "UNAVAILABLE" and self.write_id != "")

    def complete(self) -> None:
        """Gives the future the result of the reply or, if there is none, the error."""
        if self.reply is None:
            error = copy.copy(self.error) or Error("the call failed")
            error.write_id = self.write_id or ""
            self.future.set_exception(error)
            return
        try:
            result = self.convert(self.reply)
        except Exception as failure:
            self.future.set_exception(failure)
        else:
            self.future.set_result(result)


@dataclass
class StreamState:
    """What the queue knows of one stream."""

    retire_time: float = math.inf  # After this it takes no more calls.
    cancel: Callable[[], None] = lambda: None
    has_sent: bool = False
    is_draining: bool = False  # It takes no more calls.
    is_ended: bool = False
    has_retryable_failure: bool = False


class CallQueue:
    """Hands calls to one stream at a time. It holds no lock while it completes a future.

    If a call fails and may be retried, the stream takes no more calls, and ends when the rest have
    their replies. The next stream then starts from the oldest call, so writes keep their order.
    """

    def __init__(self, max_calls: int, max_bytes: int) -> None:
        self._max_calls, self._max_bytes = max_calls, max_bytes
        self._lock = threading.RLock()  # The garbage collector may call `refuse_calls` anywhere.
        self._caller_wakeup = threading.Condition(self._lock)
        self._sender_wakeup = threading.Condition(self._lock)
        self._timer_wakeup = threading.Condition(self._lock)
        self._calls: dict[int, Call] = {}  # By tag, oldest first.
        self._unsent: collections.deque[Call] = collections.deque()
        self._sent_count = 0
        self._incomplete_count = 0  # The calls that were added, and whose futures are not done.
        self._bytes = 0
        self._sequences = itertools.count(1)
        self._last_made_write = 0  # The sequence of the latest write that is known to be made.
        self._next_deadline = math.inf  # No call's deadline is earlier.
        self._is_closed = False
        self._stream = StreamState()

    def add(self, call: Call) -> None:
        """Waits for room, and then queues the call or fails it."""
        # This stops the caller from cancelling the future, which could not recall a write.
        call.future.set_running_or_notify_cancel()
        with self._lock:
            call.error = self._await_room(call.deadline)
            if not call.error:
                call.sequence = next(self._sequences)
                self._calls[call.tag] = call
                self._incomplete_count += 1
                self._bytes += len(call.message)
                self._unsent.append(call)
                if len(self._unsent) == 1:
                    self._sender_wakeup.notify_all()
                if call.deadline < self._next_deadline:
                    self._next_deadline = call.deadline
                    self._timer_wakeup.notify()
                return
        call.complete()

    def refuse_calls(self) -> None:
        with self._lock:
            self._is_closed = True
            self._notify_progress()

    def close(self, wait: float) -> None:
        """Refuses new calls, waits for the others, and fails any that remain."""
        self.refuse_calls()
        with self._lock:
            self._caller_wakeup.wait_for(lambda: self._incomplete_count == 0,
                                         min(wait, threading.TIMEOUT_MAX))
            failed = self._abandon(lambda _: True,
                                   error_for("CANCELLED", "the pipeline was closed"))
        self._complete(failed)

    def expire_calls(self) -> None:
        """Fails calls as their deadlines pass, until the queue is closed and empty."""
        error = error_for("DEADLINE_EXCEEDED", "the call had no answer by its deadline")
        last_search = -math.inf
        while True:
            with self._lock:
                if self._is_finished():
                    return
                now = time.monotonic()
                if (left := max(self._next_deadline, last_search + _EXPIRY_INTERVAL) - now) > 0:
                    self._timer_wakeup.wait(min(left, threading.TIMEOUT_MAX))
                    continue
                last_search = now
                # The server knows no deadlines, and runs only so many of a stream's reads at once.
                # Only the end of the stream frees an abandoned one.
                self._stream.is_draining |= any(
                    call.deadline <= now and call.state is _State.SENT and call.write_id is None
                    for call in self._calls.values())
                failed = self._abandon(lambda call: call.deadline <= now, error)
                self._next_deadline = min((call.deadline for call in self._calls.values()),
                                          default=math.inf)
            self._complete(failed)

    def await_call(self) -> int:
        """Returns the sequence of the newest call, or 0 if the queue is closed and empty."""
        with self._lock:
            self._sender_wakeup.wait_for(lambda: self._unsent or self._is_finished())
            return self._unsent[-1].sequence if self._unsent else 0

    def fail_through(self, sequence: int, error: Error) -> None:
        """Fails the calls up to `sequence`, for which no server could be found."""
        with self._lock:
            failed = self._abandon(lambda call: call.sequence <= sequence, error)
        self._complete(failed)

    def begin_stream(self, stream: StreamState) -> None:
        """Makes `stream` the current one. It is cancelled when it has nothing more to do."""
        with self._lock:
            self._stream = stream
            self._notify_progress()

    def take_message(self, stream: StreamState) -> bytes:
        """Waits for unsent calls, and returns them as a serialized PipelineRequest.

        Returns nothing if the stream should take no more.
        """
        def is_over() -> bool:
            return stream.is_ended or stream.is_draining or self._is_finished()

        with self._lock:
            self._sender_wakeup.wait_for(lambda: self._unsent or is_over())
            if is_over() or (stream.has_sent and time.monotonic() >= stream.retire_time):
                stream.is_draining = True
                self._notify_progress()
                return b""
            stream.has_sent = True
            parts: list[bytes] = []
            size = 0
            while self._unsent and len(parts) < _MAX_CALLS_IN_MESSAGE:
                size += len(self._unsent[0].message)
                if parts and size > _MAX_MESSAGE_BYTES:
                    break
                call = self._unsent.popleft()
                self._set_state(call, _State.SENT)
                parts.append(call.message)
        # Joining serialized messages joins their repeated fields.
        return b"".join(parts)

    def deliver(self, stream: StreamState, response: pipeline_pb2.PipelineResponse) -> None:
        """Ends the calls that `response` answers, except those that may be retried."""
        answered = []
        with self._lock:
            for reply in response.replies:
                call = self._calls.get(reply.tag)
                if call is None or call.state is not _State.SENT:
                    continue
                if reply.HasField("error"):
                    error = error_for_number(reply.error.code, reply.error.message)
                    if call.record(Failure(error, reply.error.retryable)):
                        self._set_state(call, _State.AWAITING_RETRY)
                        stream.is_draining = stream.has_retryable_failure = True
                        continue
                else:
                    call.reply = reply
                    if call.write_id is not None:
                        self._last_made_write = max(self._last_made_write, call.sequence)
                answered.append(self._remove(call))
            self._notify_progress()
        self._complete(answered)

    def end_stream(self, stream: StreamState, failure: Failure | None, max_retries: int) -> int:
        """Queues again the calls that may be retried, and fails the others that were tried.

        `failure` is the stream's own. Returns the most times that a remaining call has failed.
        """
        failed = []
        with self._lock:
            stream.is_ended = True
            for call in list(self._calls.values()):
                may_retry = True
                if call.state is _State.AWAITING_RETRY:
                    may_retry = call.write_id is None or call.sequence > self._last_made_write
                elif failure and call.state is _State.SENT:
                    may_retry = call.record(failure)
                elif failure and not stream.has_sent:
                    # Otherwise these calls would try for ever to open a stream.
                    may_retry = call.record(failure) or failure.error.code == "UNAVAILABLE"
                self._set_state(call, _State.UNSENT)
                if not may_retry or call.failures > max_retries:
                    failed.append(self._remove(call))
            self._unsent = collections.deque(self._calls.values())
            most_failures = max((call.failures for call in self._unsent), default=0)
            self._notify_progress()
        self._complete(failed)
        return most_failures

    def _complete(self, calls: list[Call]) -> None:
        _thread.is_completing = True
        for call in calls:
            call.complete()
        _thread.is_completing = False
        with self._lock:
            self._incomplete_count -= len(calls)
            if self._is_closed:
                self._caller_wakeup.notify_all()

    def _is_finished(self) -> bool:
        return self._is_closed and not self._calls

    def _await_room(self, deadline: float) -> Error | None:
        if deadline <= time.monotonic():
            return error_for("DEADLINE_EXCEEDED", "the call was given no time")
        while (not self._is_closed
               and (len(self._calls) >= self._max_calls or self._bytes >= self._max_bytes)
               and not getattr(_thread, "is_completing", False)):
            if (left := deadline - time.monotonic()) <= 0:
                return error_for("DEADLINE_EXCEEDED",
                                 "the pipeline had no room for the call by its deadline")
            self._caller_wakeup.wait(min(left, threading.TIMEOUT_MAX))
        return error_for("CANCELLED", "the pipeline is closed") if self._is_closed else None

    def _set_state(self, call: Call, state: _State) -> None:
        self._sent_count += (state is _State.SENT) - (call.state is _State.SENT)
        call.state = state

    def _remove(self, call: Call) -> Call:
        self._set_state(call, _State.UNSENT)
        self._bytes -= len(call.message)
        return self._calls.pop(call.tag)

    def _abandon(self, is_chosen: Callable[[Call], bool], error: Error) -> list[Call]:
        """Removes and returns the chosen calls, which are to fail with `error`."""
        chosen = [self._remove(call) for call in list(self._calls.values()) if is_chosen(call)]
        for call in chosen:
            call.record(Failure(error))
        if chosen:
            self._unsent = collections.deque(
                call for call in self._unsent if call.tag in self._calls)
            self._notify_progress()
        return chosen

    def _notify_progress(self) -> None:
        self._caller_wakeup.notify_all()
        self._sender_wakeup.notify_all()
        if self._is_finished():
            self._timer_wakeup.notify()
        # A write to the stream may be blocked, and the server would keep a half-closed stream open
        # for calls that expired.
        if self._is_finished() or (self._stream.is_draining and self._sent_count == 0):
            self._stream.cancel()
