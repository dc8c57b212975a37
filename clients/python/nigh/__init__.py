"""The Python client of Nigh, a server for exact location queries.

A `Client` connects to a server or a cluster, and a `Collection` holds points and queries them:

    import nigh

    with nigh.Client("127.0.0.1:7447", timeout=5) as client:
        cafes = client.create("cafes", exist_ok=True)
        cafes.upsert([nigh.Point("flore", (48.8541, 2.3326), {"seats": 120}),
                      nigh.Point("procope", (48.853, 2.3388), {"seats": 200})])

        for cafe, metres in cafes.nearest((48.86, 2.35), k=2):
            print(cafe.id, round(metres))

        large = cafes.nearest((48.86, 2.35), where={"seats": nigh.Range(min=150)})

On the globe, a location is (latitude, longitude) in degrees and distances are in metres. A call
that fails raises `nigh.Error` or one of its subclasses.
"""

from nigh._client import Client
from nigh._collection import Collection
from nigh._errors import (AlreadyExists, DeadlineExceeded, Error, InvalidArgument, NotAllowed,
                          NotFound, ResourceExhausted, Unavailable)
from nigh._filters import Range, Where
from nigh._pipeline import Pipeline
from nigh._servers import Tls
from nigh._updates import Outcome, Update
from nigh._values import (CorridorMatch, Join, Location, Neighbor, Neighbors, Point, Polyline,
                          RangeMatch, Route, Stop, Stretch)
from nigh._watch import Watch

__all__ = [
    "AlreadyExists", "Client", "Collection", "CorridorMatch", "DeadlineExceeded", "Error",
    "InvalidArgument", "Join", "Location", "Neighbor", "Neighbors", "NotAllowed", "NotFound",
    "Outcome", "Pipeline", "Point", "Polyline", "Range", "RangeMatch", "ResourceExhausted", "Route",
    "Stop", "Stretch", "Tls", "Unavailable", "Update", "Watch", "Where",
]
