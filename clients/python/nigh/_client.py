"""The client, with the calls that manage collections and the server."""

import os
from collections.abc import Sequence
from typing import Any

from nigh._collection import Collection
from nigh._connection import Connection
from nigh._errors import AlreadyExists, invalid
from nigh._pipeline import Pipeline
from nigh._servers import ServerPool, Tls
from nigh.v1 import admin_pb2, collection_pb2


def _enum_value(enum: Any, word: str | None) -> Any:
    """Converts a name like "kd-packed" to its enum value, and None to 0 (unspecified)."""
    kind = enum.DESCRIPTOR.name
    values = {name.removeprefix(f"{kind.upper()}_").lower().replace("_", "-"): number
              for name, number in enum.items() if number != 0}
    if word is not None and word not in values:
        raise invalid(f"the {kind.lower()} is {word!r}; use one of {', '.join(values)}")
    return values.get(word, 0)


class Client:
    """A connection to a server or a cluster. Any number of threads may share it.

    Args:
        address: HOST:PORT, [IPV6]:PORT or unix:PATH, or the servers of one cluster, in a list or
            separated by commas. The default is $NIGH_SERVER, or else 127.0.0.1:7447.
        timeout: The seconds that a call may take, including its retries. A call's own `timeout`
            overrides it. By default there is no limit.
        retries: How many times to retry a call that is safe to retry: one that the server
            rejected without executing it, a read that has returned nothing yet, or a write with
            a `write_id`. Unless this is 0, each server after the first adds one more.
        tls: The certificates for TLS. By default the connection is not encrypted.
        token: A bearer token. The default is $NIGH_TOKEN.
        cluster: Set this if a single name resolves to the servers of a cluster.

    On a cluster, the client sends calls to each server in turn, and fails over when one is down
    or cut off from the cluster. Its reads see its own earlier writes.
    """

    def __init__(self, address: str | Sequence[str] | None = None, *, timeout: float | None = None,
                 retries: int = 3, tls: Tls | None = None, token: str | None = None,
                 cluster: bool = False) -> None:
        servers = ServerPool(address or os.environ.get("NIGH_SERVER") or "127.0.0.1:7447", tls,
                             cluster)
        self._connection = Connection(servers, timeout, retries,
                                      token or os.environ.get("NIGH_TOKEN"))

    def close(self) -> None:
        """Closes the connections, and cancels any calls in progress."""
        self._connection.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def create(self, name: str, *, dimensions: int | None = None, metric: str | None = None,
               layout: str | None = None, placement: str | None = None, leaf_capacity: int = 0,
               exist_ok: bool = False, timeout: float | None = None) -> Collection:
        """Creates a collection, which is geographic unless `dimensions` makes it Cartesian.

        `metric`, `layout` and `placement` are names such as "manhattan", "str-packed" and
        "round-robin". With `exist_ok`, an existing collection is returned if it is in the same
        space.
        """
        config = collection_pb2.CollectionConfig(
            space=(collection_pb2.SPACE_GEOGRAPHIC if dimensions is None
                   else collection_pb2.SPACE_CARTESIAN),
            dimensions=dimensions or 0, metric=_enum_value(collection_pb2.Metric, metric),
            layout=_enum_value(collection_pb2.Layout, layout),
            placement=_enum_value(collection_pb2.Placement, placement),
            leaf_capacity=leaf_capacity)
        try:
            response = self._connection.write(
                collection_pb2.CreateCollectionRequest(collection=name, config=config),
                collection_pb2.CreateCollectionResponse, self._connection.deadline(timeout))
        except AlreadyExists:
            if not exist_ok:
                raise
            existing = self.collection(name, timeout=timeout)
            if existing.describe(timeout=timeout).config.dimensions != config.dimensions:
                raise invalid(f"the collection {name!r} exists, in another space") from None
            return existing
        return Collection(self._connection, response.collection)

    def collection(self, name: str, *, timeout: float | None = None) -> Collection:
        """Returns an existing collection, or raises `NotFound`."""
        response = self._connection.read(
            collection_pb2.GetCollectionRequest(collection=name),
            collection_pb2.GetCollectionResponse, self._connection.deadline(timeout))
        return Collection(self._connection, response.collection)

    def collections(self, *, timeout: float | None = None) -> list[Collection]:
        """Returns all the collections."""
        response = self._connection.read(
            collection_pb2.ListCollectionsRequest(), collection_pb2.ListCollectionsResponse,
            self._connection.deadline(timeout))
        return [Collection(self._connection, about) for about in response.collections]

    def drop(self, name: str, *, timeout: float | None = None) -> None:
        """Deletes a collection and all its points."""
        self._connection.write(
            collection_pb2.DeleteCollectionRequest(collection=name),
            collection_pb2.DeleteCollectionResponse, self._connection.deadline(timeout))

    def pipeline(self, *, timeout: float | None = None, max_calls: int = 20_000,
                 max_bytes: int = 32 << 20) -> Pipeline:
        """Returns a new pipeline, for many small calls. Close it before the client.

        Args:
            timeout: The seconds that a call with no `timeout` of its own may take, including its
                retries and any wait for room. The default is the client's, or else one minute.
            max_calls: A new call blocks while this many are waiting for their answers.
            max_bytes: It also blocks while their requests have this many bytes.
        """
        return Pipeline(self._connection, timeout, max_calls, max_bytes)

    def status(self, *, timeout: float | None = None) -> admin_pb2.GetStatusResponse:
        """Returns the state of the store, its disks and its cluster."""
        return self._connection.read(admin_pb2.GetStatusRequest(), admin_pb2.GetStatusResponse,
                                     self._connection.deadline(timeout))

    def verify(self, name: str = "", *, timeout: float | None = None) -> admin_pb2.VerifyResponse:
        """Checks one collection for damage or, with no name, the whole store."""
        return self._connection.read(admin_pb2.VerifyRequest(collection=name),
                                     admin_pb2.VerifyResponse, self._connection.deadline(timeout))

    def backup(self, name: str, *, timeout: float | None = None) -> admin_pb2.BackupResponse:
        """Copies the store to the directory `name` within the server's --backup-dir."""
        return self._connection.write(admin_pb2.BackupRequest(name=name), admin_pb2.BackupResponse,
                                      self._connection.deadline(timeout))

    def repack(self, name: str, *, layout: str | None = None, placement: str | None = None,
               leaf_capacity: int = 0, timeout: float | None = None) -> None:
        """Rebuilds a collection's index across all the disks, with any new settings given."""
        request = admin_pb2.RepackRequest(
            collection=name, layout=_enum_value(collection_pb2.Layout, layout),
            placement=_enum_value(collection_pb2.Placement, placement), leaf_capacity=leaf_capacity)
        self._connection.write(request, admin_pb2.RepackResponse,
                               self._connection.deadline(timeout))
