"""Installs each package outside the checkout, and checks that it imports and queries a file.

Also runs the containers' health checks against a server with the containers' TLS settings.
"""

import json
import os
import re
import shutil

import pytest

from conftest import BUILD, CITIES, ROOT, Server, run

PARIS = "2988507"


def import_and_query(start_server, prefix):
    server = start_server(programs=prefix / "bin")
    server.nigh("import", "cities", CITIES, cwd=prefix)
    assert "Paris" in server.nigh("nearest", "cities", "48.85,2.35", "--map", "map.html",
                                  cwd=prefix).stdout
    assert "Leaflet" in (prefix / "map.html").read_text()
    return server


def test_cmake_install_and_the_cpp_client(start_server, tmp_path):
    prefix = tmp_path / "prefix"
    run("cmake", "--install", BUILD, "--prefix", prefix)
    server = import_and_query(start_server, prefix)
    for path in prefix.glob("lib/cmake/nigh/*"):
        assert str(ROOT) not in path.read_text()

    source = shutil.copytree(ROOT / "examples/cpp", tmp_path / "source")
    run("cmake", "-GNinja", "-S", source, "-B", tmp_path / "out", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path / "out")
    assert run(tmp_path / "out/nearest", server.address, "cities").stdout.startswith(PARIS)


def test_deb(start_server, tmp_path):
    run("cpack", "-B", tmp_path, cwd=BUILD)
    [deb] = tmp_path.glob("*.deb")
    depends = run("dpkg-deb", "--field", deb, "Depends").stdout
    assert "librocksdb" in depends and "passwd" in depends
    run("apt-get", "install", "--simulate", deb)

    # Install into a separate root, so that the host is not changed.
    root = tmp_path / "root"
    (root / "var/lib/dpkg").mkdir(parents=True)
    run("dpkg", f"--root={root}", f"--log={tmp_path}/log",
        "--force-depends,not-root,script-chrootless,bad-path", "--install", deb)
    import_and_query(start_server, root / "usr")

    unit = (root / "usr/lib/systemd/system/nighd.service").read_text()
    assert re.search("^ExecStart=/usr/bin/nighd ", unit, re.MULTILINE)
    (tmp_path / "nighd.service").write_text(unit.replace("=/usr/bin", f"={root}/usr/bin"))
    assert "nighd" not in run("systemd-analyze", "verify", tmp_path / "nighd.service").stderr


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_python_package(server, tmp_path, origin):
    repository = tmp_path / "repository"
    source = shutil.copytree(ROOT / "clients/python", repository / "clients/python")
    if origin == "wheel":
        run("/usr/bin/python3", "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
        [package] = tmp_path.glob("nigh_client-*.whl")
    else:
        for words in ["init"], ["add", "."], ["commit", "--message", "All"]:
            run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words,
                cwd=repository)
        package = f"git+file://{repository}#subdirectory=clients/python"

    # The dependencies come from Debian's packages, so that no network is needed.
    run("/usr/bin/python3", "-m", "venv", "--system-site-packages", tmp_path / "env")
    python = tmp_path / "env/bin/python"
    run(python, "-m", "pip", "install", "--no-index", "--no-build-isolation", package)
    assert list(tmp_path.glob("env/lib/*/site-packages/nigh/py.typed"))
    example = shutil.copy(ROOT / "examples/python/nearest.py", tmp_path)
    printed = run(python, example, CITIES, cwd=tmp_path,
                  env={**os.environ, "NIGH_SERVER": server.address, "PYTHONPATH": ""}).stdout
    assert printed.startswith("Paris: ") and "(2, 2)" in printed


def tls_variables(name, directory, client_certificates):
    """Returns the variables of a file in docker/, with `directory` as the mounted secret."""
    text = (ROOT / "docker" / name).read_text().replace("/etc/nigh/tls", str(directory))
    if client_certificates:
        text = text.replace("# NIGH_TLS_CLIENT_CA:", "NIGH_TLS_CLIENT_CA:")
    variables = dict(re.findall(r"^ +(NIGH_\w+): (.+)", text, re.MULTILINE))
    variables.pop("NIGH_PEER_CA", None)  # A single server has no peers.
    return variables


@pytest.mark.parametrize("security", ["no TLS", "TLS", "client certificates"])
@pytest.mark.parametrize("manifest, pattern, settings", [
    ("kubernetes.yaml", r"readinessProbe:\s+exec:\s+command: (.+)", "kubernetes.tls.yaml"),
    ("Dockerfile", r"HEALTHCHECK .* CMD (.+)", "compose.tls.yaml")], ids=["kubernetes", "docker"])
def test_health_check(keys, tmp_path, manifest, pattern, settings, security):
    [command] = re.findall(pattern, (ROOT / "docker" / manifest).read_text())
    for name, source in ("tls.crt", "server.pem"), ("tls.key", "server.key"), ("ca.crt", "ca.pem"):
        shutil.copy(keys / source, tmp_path / name)
    variables = {} if security == "no TLS" else tls_variables(
        settings, tmp_path, client_certificates=security == "client certificates")
    variables["NIGH_TOKEN_FILE"] = str(keys / "tokens")
    server = Server(tmp_path, [], runner=["env", *map("=".join, variables.items())])

    def is_healthy(**changes):
        environment = {**variables, "PATH": str(BUILD / "bin"), "NIGH_SERVER": server.address}
        return run(*json.loads(command), env=environment | changes, check=False).returncode == 0

    try:
        assert is_healthy()
        anonymous = {"NIGH_CLIENT_TLS_CERT": "", "NIGH_CLIENT_TLS_KEY": ""}
        assert is_healthy(**anonymous) == (security != "client certificates")
        assert is_healthy(**anonymous, NIGH_CLIENT_TLS_CA="") == (security == "no TLS")
    finally:
        server.kill()
    assert not is_healthy()
