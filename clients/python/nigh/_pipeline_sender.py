"""The streams that carry a pipeline's calls."""

import time

from nigh._call_queue import CallQueue, Failure, StreamState
from nigh._connection import BidirectionalCall, Connection, Deadline
from nigh._errors import DeadlineExceeded, Error, error_for
from nigh._servers import MAX_BACKOFF
from nigh.v1.pipeline_pb2 import PipelineResponse

# The search for a server starts again after this many seconds, if a call still wants one.
_SEARCH_TIMEOUT = 30


class PipelineSender:
    """Opens a stream only when there is a call for it, and fails over when one ends."""

    def __init__(self, connection: Connection, calls: CallQueue) -> None:
        self._connection = connection
        self._calls = calls

    def run(self) -> None:
        """Sends calls until the queue is closed and empty."""
        while newest := self._calls.await_call():
            try:
                self._run_stream()
            except DeadlineExceeded:
                pass  # Each call has its own deadline.
            except Error as error:
                self._calls.fail_through(newest, error)
            except ValueError:  # gRPC raises this for a channel that is closed.
                self._calls.fail_through(newest, error_for("CANCELLED", "the client was closed"))

    def _run_stream(self) -> None:
        state = StreamState()
        server = self._connection.wait_for_server(Deadline(_SEARCH_TIMEOUT))
        # Otherwise the stream would stay on a server that is cut off when there is a better one.
        if self._connection.is_last_resort(server):
            state.retire_time = time.monotonic() + MAX_BACKOFF
        # gRPC asks for each message when it has written the last.
        messages = iter(lambda: self._calls.take_message(state), b"")
        stream = self._connection.open_stream(server, messages, PipelineResponse)
        state.cancel = stream.cancel
        self._calls.begin_stream(state)
        failure = self._read_replies(stream, state)
        if state.has_retryable_failure:
            server.mark_failed()
        if failures := self._calls.end_stream(state, failure, self._connection.max_retries):
            self._connection.back_off(server, failures - 1, Deadline(None))

    def _read_replies(self, stream: BidirectionalCall[PipelineResponse],
                      state: StreamState) -> Failure | None:
        try:
            while True:
                self._calls.deliver(state, stream.next())
        except Error as error:
            return Failure(error, stream.was_rejected())
        except StopIteration:
            if stream.is_cancelled:
                return None
            return Failure(error_for("CANCELLED", "the client was closed")
                           if self._connection.is_closed
                           else error_for("UNAVAILABLE", "the server ended the pipeline"))
