"""Has a build of nighd write the stores that every later release must open.

    /usr/bin/python3 tests/data/write_stores.py BIN-DIR tests/data/format-N.tar.xz

See README.md for what the archive holds.
"""

import json
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "outside"))

from conftest import Server, eventually  # noqa: E402
from cluster import Etcd, free_address  # noqa: E402
from released import describe_store  # noqa: E402
import nigh  # noqa: E402

CENTURY = 100 * 365 * 86_400


def grid(size, prefix="", **properties):
    return [nigh.Point(f"{prefix}{x}-{y}", (x, y), {"row": y, **properties})
            for x in range(size) for y in range(size)]


def restart(server):
    """A clean stop makes a checkpoint."""
    server.process.terminate()
    server.process.wait()
    server.start()


def write_before_checkpoint(server):
    client = nigh.Client(server.address)
    places = client.create("places")
    places.upsert([nigh.Point("fair", (-17.5, -180), {"name": "Fête"}), *grid(6)])
    plane = client.create("plane", dimensions=2, leaf_capacity=8)
    plane.upsert(grid(12), replace=True)
    client.create("doomed", dimensions=5, metric="manhattan")
    client.create("indexed", dimensions=2).upsert(grid(10))
    for algorithm in "cluster-tree", "grid-bisector":
        server.nigh("reverse", "indexed", "0.5,0.5", "--algorithm", algorithm)


def write_every_kind(client, round):
    places, plane = client.collection("places"), client.collection("plane")
    places.upsert([nigh.Point("0-0", (40, round))], ttl=CENTURY)
    places.delete([f"{round}-1", "unknown"])
    places.update([nigh.Update("3-3", (41, round), {"at": round}, unset=["row"]),
                   nigh.Update("4-4", set={"at": round}, condition={"row": 5}),
                   nigh.Update(f"created-{round}", (42, round), {"at": 1})],
                  newer_by="at", create=True, ttl=CENTURY)
    client.create(f"new-{round}", layout="quadtree").upsert(grid(7), replace=True)
    client.drop("doomed")
    client.create("doomed", dimensions=round)
    client.repack("plane", layout="hilbert-packed", leaf_capacity=8 + round)
    plane.upsert(grid(3, f"late-{round}-"))
    places.upsert([nigh.Point("brief", (1, 1))], ttl=0.05)
    eventually(lambda: not places.get(["brief"]))


def kill_with_writes_in_log(server):
    status = nigh.Client(server.address).status()
    assert 0 < status.checkpoint_revision < status.revision, status
    server.kill()


def write_single(work, programs):
    (work / "single").mkdir()
    server = Server(work / "single", ["--disks", "2"], programs)
    write_before_checkpoint(server)
    restart(server)
    client = nigh.Client(server.address, retries=30)
    write_every_kind(client, 1)
    expected = describe_store(client)
    kill_with_writes_in_log(server)
    return expected


def write_cluster(work, programs):
    etcd = Etcd(work / "etcd", size=1)
    servers = []
    for name in "current", "behind":
        (work / name).mkdir()
        servers.append(Server(work / name, ["--disks", "2", "--etcd", etcd.members[0].address],
                              programs, address=free_address()))
    current, behind = servers
    client = nigh.Client(current.address, retries=30)
    write_before_checkpoint(current)
    early = client.collection("plane").upsert(grid(2, "early-"), write_id="early")
    for server in servers:
        restart(server)
    write_every_kind(client, 1)

    # One server dies with the first parts of an import, and misses all that follows.
    bulky = client.create("bulky")
    before = nigh.Client(behind.address).status().catalog_file_bytes
    with ThreadPoolExecutor() as pool:
        importing = pool.submit(bulky.upsert, grid(16, note="n" * 40_000), replace=True)
        watcher = nigh.Client(behind.address)
        eventually(lambda: watcher.status().catalog_file_bytes > before + (1 << 20))
        assert watcher.collection("bulky").describe().point_count == 0
        kill_with_writes_in_log(behind)
        importing.result()
    bulky.upsert(grid(6, note="m" * 40_000))
    write_every_kind(client, 2)
    late = client.collection("plane").upsert(grid(2, "late-"), write_id="late")

    expected = describe_store(client) | {"write_ids": {"early": early, "late": late}}
    kill_with_writes_in_log(current)
    etcd.ctl("snapshot", "save", work / "etcd.snapshot")
    etcd.close()
    return expected


def anonymous(member):
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def main(programs, archive):
    with tempfile.TemporaryDirectory() as directory:
        work = Path(directory)
        expected = {"single": write_single(work, programs),
                    "cluster": write_cluster(work, programs)}
        (work / "expected.json").write_text(json.dumps(expected, indent=1))
        with tarfile.open(archive, "w:xz", preset=9) as out:
            for name in ("expected.json", "etcd.snapshot", "single/data", "current/data",
                         "behind/data"):
                out.add(work / name, name, filter=anonymous)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
