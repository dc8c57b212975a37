"""Imports real published files, if a copy of them is beside the checkout."""

import csv
import json

import pytest

from conftest import ROOT

FILES = ROOT.parent / "shared/data/formats"


@pytest.mark.skipif(not FILES.exists(), reason=f"there is no {FILES}")
def test_each_file_is_read_correctly_with_no_flags(server):
    server.nigh("create", "one")
    server.nigh("put", "one", "a", "0,0")
    rows = list(csv.DictReader((FILES / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    assert rows
    for row in rows:
        path, count = FILES / row["file"], int(row["count"])
        first = pytest.approx([float(row["first_lng"]), float(row["first_lat"])], abs=1e-6)
        if row["kind"] == "route":
            printed = server.nigh("along", "one", path, "--format", "geojson")
            [stretch] = json.loads(printed.stdout)["features"]
            assert stretch["geometry"]["coordinates"][0] == first
            assert f"a line of {count:,} positions" in printed.stderr
            continue
        printed = server.nigh("import", path.stem, path, "--format", "json")
        assert json.loads(printed.stdout)["imported"] == count
        # A batch answers in the file's order, and each row is nearest to its own place.
        found = json.loads(server.nigh("batch", path.stem, path, "--format", "json").stdout)[0]
        assert [found["lng"], found["lat"]] == first
