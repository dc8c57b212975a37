"""Runs the Node example against a real server."""

import shutil

from conftest import CITIES, ROOT, run


def test_example_queries_a_real_server(server, tmp_path):
    example = shutil.copytree(ROOT / "examples/node", tmp_path / "node",
                              ignore=shutil.ignore_patterns("node_modules"))
    run("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", cwd=example)
    server.nigh("import", "cities", CITIES)
    lines = run("node", "nearest.js", ROOT / "proto", server.address, "cities",
                cwd=example).stdout.splitlines()
    paris, lyon = "2988507", "2996944"
    assert lines[0].startswith(paris) and lines[3] == f"from 0.0 km: {paris}"
    assert lines[-1].endswith(lyon)
