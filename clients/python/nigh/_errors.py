"""The exceptions that calls raise."""

import grpc


class Error(Exception):
    """The base class of the errors that calls raise.

    Attributes:
        code: The name of the gRPC status code, such as "DATA_LOSS".
        write_id: The id that a failed write was sent with, if any. Repeating the same write with
            this id is safe. On a cluster, the client makes up an id if the caller gave none.
    """

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code
        self.write_id = ""


class InvalidArgument(Error, ValueError):
    """The request is malformed, exceeds a limit, or does not suit this collection.

    Reusing a `write_id` for a different request also raises this.
    """


class NotFound(Error, LookupError):
    """There is no such collection or point."""


class AlreadyExists(Error):
    """A collection or a backup already has this name."""


class NotAllowed(Error):
    """The token is missing or unknown, or its role does not permit the call."""


class ResourceExhausted(Error):
    """The server is overloaded or out of disk, or a message is too large."""


class Unavailable(Error, ConnectionError):
    """The server cannot be reached. A write may or may not have been applied."""


class DeadlineExceeded(Error, TimeoutError):
    """The time ran out. A write may or may not have been applied."""


_CLASSES: dict[str, type[Error]] = {
    "INVALID_ARGUMENT": InvalidArgument,
    "FAILED_PRECONDITION": InvalidArgument,
    "NOT_FOUND": NotFound,
    "ALREADY_EXISTS": AlreadyExists,
    "UNAUTHENTICATED": NotAllowed,
    "PERMISSION_DENIED": NotAllowed,
    "RESOURCE_EXHAUSTED": ResourceExhausted,
    "UNAVAILABLE": Unavailable,
    "DEADLINE_EXCEEDED": DeadlineExceeded,
}


def error_for(code: str, message: str) -> Error:
    return _CLASSES.get(code, Error)(message, code)


def error_for_number(number: int, message: str) -> Error:
    names = (code.name for code in grpc.StatusCode if code.value[0] == number)
    return error_for(next(names, "UNKNOWN"), message)


def invalid(message: str) -> Error:
    return error_for("INVALID_ARGUMENT", message)
