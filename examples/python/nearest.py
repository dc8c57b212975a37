"""Loads a CSV file with the columns id, name, lat and lng, and queries it.

    python nearest.py demo/cities.csv
"""

import csv
import sys

import numpy as np

import nigh

with open(sys.argv[1], encoding="utf-8", newline="") as file:
    points = [nigh.Point(row["id"], (float(row["lat"]), float(row["lng"])), {"name": row["name"]})
              for row in csv.DictReader(file)]

with nigh.Client(timeout=60) as client:
    places = client.create("places", exist_ok=True)
    places.upsert(points)

    for point, distance in places.nearest((48.85, 2.35), k=3):
        print(f"{point.properties['name']}: {distance:.0f} m")

    ids, distances = places.batch_nearest(np.array([[51.5, -0.12], [35.7, 139.7]]), k=2)
    print(ids.shape, distances.round())
