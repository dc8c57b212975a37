"""Tests TLS and tokens, through the command line (and so the C++ client) and through Python."""

import os

import pytest

import nigh
from conftest import BUILD, CITIES, TOKENS, identity, run


def test_tls(start_server, keys):
    server = start_server(*identity(keys, "server"))
    server.nigh("create", "c", "--tls-ca", keys / "ca.pem")
    assert "--tls" in server.nigh("list", check=False).stderr
    assert "TLS failed" in server.nigh("list", "--tls-ca", keys / "stranger.pem",
                                       check=False).stderr
    assert nigh.Client(server.address, tls=nigh.Tls(keys / "ca.pem")).collection("c").name == "c"
    with pytest.raises(nigh.Unavailable):
        nigh.Client(server.address, retries=0, tls=nigh.Tls(keys / "stranger.pem")).collections()


def test_mutual_tls(start_server, keys):
    server = start_server(*identity(keys, "server"), "--tls-client-ca", keys / "ca.pem")
    ask = ["list", "--tls-ca", keys / "ca.pem"]
    server.nigh(*ask, *identity(keys, "client"))
    for flags in [], identity(keys, "stranger"):
        assert server.nigh(*ask, *flags, check=False).returncode == 5
    tls = nigh.Tls(keys / "ca.pem", keys / "client.pem", keys / "client.key")
    assert nigh.Client(server.address, tls=tls).collections() == []


def test_each_role_includes_the_lower_roles(start_server, keys):
    server = start_server("--token-file", keys / "tokens")
    steps = [("write", ["import", "c", CITIES, "--replace"]), ("write", ["put", "c", "a", "1,2"]),
             ("write", ["delete", "c", "a"]), ("read", ["nearest", "c", "1,2"]),
             ("read", ["browse", "c", "1,2", "--limit", "1"]),
             ("read", ["watch", "c", "1,2", "--updates", "1"]), ("admin", ["status"]),
             ("admin", ["verify"]), ("admin", ["repack", "c"]), ("admin", ["drop", "c"])]
    tokens = ["", TOKENS["admin"][:-1], *TOKENS.values()]
    for needed, words in steps:
        for token in tokens[:tokens.index(TOKENS[needed]) + 1]:
            result = server.nigh(*words, check=False, env={**os.environ, "NIGH_TOKEN": token})
            assert result.returncode == (0 if token == TOKENS[needed] else 7), (words, token)
            assert "0123456789" not in result.stderr
    assert "0123456789" not in server.log()


def test_python_sends_its_token_on_every_kind_of_call(start_server, keys):
    server = start_server("--token-file", keys / "tokens")
    places = nigh.Client(server.address, token=TOKENS["write"]).create("places")
    places.upsert([nigh.Point("a", (1, 2))], replace=True)
    readable = nigh.Client(server.address, token=TOKENS["read"]).collection("places")
    with readable.watch((0, 0)) as watch:
        assert next(watch)[0].point == next(readable.export())
    with pytest.raises(nigh.NotAllowed, match="role is read, but this call needs write"):
        readable.upsert([], replace=True)
    with pytest.raises(nigh.NotAllowed, match="needs a token"):
        nigh.Client(server.address).collections()


@pytest.mark.parametrize("flags, advice", [
    ("--tls-cert server.pem", "--tls-key"),
    ("--tls-cert server.pem --tls-key client.key", "client.key is not the key of server.pem"),
    ("--tls-cert server.key --tls-key server.key", "no certificate"),
    ("--token-file absent", "cannot read absent"),
    ("--token-file server.key", "line 1: write read, write or admin")])
def test_a_bad_file_stops_the_server(keys, tmp_path, flags, advice):
    result = run(BUILD / "bin/nighd", "--listen", "127.0.0.1:0", "--data-dir", tmp_path,
                 *flags.split(), check=False, cwd=keys)
    assert result.returncode != 0 and advice in result.stderr
