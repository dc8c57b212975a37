"""Describes a store, so that what two releases serve from it can be compared."""

import hashlib


def describe_store(client):
    def describe(collection):
        about = collection.describe()
        points = sorted((point.id, point.location, sorted(point.properties.items()),
                         str(point.expires_at)) for point in collection.export())
        assert len(collection.get([point[0] for point in points])) == len(points)
        config = about.config
        return {"revision": about.revision, "points": about.point_count,
                "config": [config.space, config.dimensions, config.metric, config.layout,
                           config.placement, config.leaf_capacity],
                "digest": hashlib.sha256(ascii(points).encode()).hexdigest()}

    assert client.verify().problem_count == 0
    return {"revision": client.status().revision,
            "collections": {one.name: describe(one) for one in client.collections()}}
