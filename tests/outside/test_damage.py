"""Tests what an operator sees of a damaged store or backup, and can do about it."""
import shutil
import tarfile

import pytest

import nigh
from conftest import BUILD, ROOT, Server, run


def nighd(data_dir, *flags):
    return run(BUILD / "bin/nighd", "--listen", "127.0.0.1:0", "--data-dir", data_dir, *flags,
               check=False)


def files_in(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def flip(directory, pattern, text):
    """Flips a bit of `text` in the one file that has it."""
    [path] = [path for path in directory.glob(pattern) if text in path.read_bytes()]
    content = bytearray(path.read_bytes())
    content[content.index(text)] ^= 1
    path.write_bytes(content)
    return path


def ids_served_from(directory, collection):
    server = Server(directory, [])
    try:
        return {point.id for point in nigh.Client(server.address).collection(collection).export()}
    finally:
        server.kill()


def test_a_flipped_bit_in_the_log_is_refused_and_salvaged(server, tmp_path):
    cars = nigh.Client(server.address).create("cars")
    ids = {f"car-{i:03}" for i in range(40)}
    for id in sorted(ids):
        cars.upsert([nigh.Point(id, (1, 2))])
    data = server.directory / "data"
    assert "another server" in nighd(data, "--verify").stderr
    server.process.terminate()
    server.process.wait()
    server.start()
    cars = nigh.Client(server.address).collection("cars")
    for id in "before", "unlucky", "after":
        cars.upsert([nigh.Point(id, (1, 2))])
    server.kill()
    path = flip(data, "catalog/*.log", b"unlucky")
    before = files_in(data)

    refusal = nighd(data)
    assert refusal.returncode == 1 and not refusal.stdout
    assert f"the log is damaged: {path}" in refusal.stderr and "--salvage" in refusal.stderr
    assert nighd(data, "--verify").returncode == 1
    salvage = nighd(data, "--salvage", tmp_path / "data")
    assert salvage.returncode == 0 and "after revision 42 may be lost" in salvage.stdout
    assert files_in(data) == before
    assert ids_served_from(tmp_path, "cars") == ids | {"before", "after"}
    assert "exists" in nighd(data, "--salvage", tmp_path / "data").stderr


def test_a_backup_is_verified_where_it_lies(start_server, tmp_path):
    server = start_server("--backup-dir", tmp_path)
    ids = {f"shop-{i:04}" for i in range(2000)}
    nigh.Client(server.address).create("shops").upsert(
        [nigh.Point(id, (i % 50, i // 50)) for i, id in enumerate(sorted(ids))])
    server.nigh("backup", "b")
    backup = tmp_path / "b"
    before = files_in(backup)
    verdict = nighd(backup, "--verify")
    assert verdict.returncode == 0 and "checked 2000 points" in verdict.stdout
    assert files_in(backup) == before
    assert "there is no store" in nighd(tmp_path / "absent", "--verify").stderr
    assert not (tmp_path / "absent").exists()

    shutil.copytree(backup, tmp_path / "no-logs", ignore=shutil.ignore_patterns("*.log"))
    assert "wal-000001.log is missing" in nighd(tmp_path / "no-logs").stderr

    flip(backup, "disk-*/*.sst", b"shop-1234")
    verdict = nighd(backup, "--verify")
    assert verdict.returncode == 1 and 'problem: collection "shops"' in verdict.stdout
    report = nighd(backup, "--salvage", tmp_path / "data").stdout
    lost = {line.split('"')[1] for line in report.splitlines() if line.startswith("lost: shops")}
    assert "shop-1234" in lost and len(lost) < 200 and f"and lost {len(lost)} " in report
    assert ids_served_from(tmp_path, "shops") == ids - lost


@pytest.mark.parametrize("place, verdict", [(0.5, "the log is damaged"), (1, "half written")])
def test_format_1_tells_damage_in_its_log_from_a_torn_record(tmp_path, place, verdict):
    with tarfile.open(ROOT / "tests/data/format-1.tar.xz") as archive:
        archive.extractall(tmp_path)
    data = tmp_path / "single/data"
    log = max(data.glob("catalog/*.log"), key=lambda path: path.stat().st_size)
    content = bytearray(log.read_bytes())
    content[int(place * (len(content) - 1))] ^= 1
    log.write_bytes(content)

    result = nighd(data, "--verify")
    assert verdict in result.stderr and (result.returncode == 0) == (place == 1)
