"""Tests TLS and tokens, through the command line (and so the C++ client) and through Python."""

import contextlib
import os
import shutil
import signal

import grpc
import pytest
from google.protobuf import symbol_database

import nigh
from conftest import BUILD, CITIES, TOKENS, eventually, every_rpc, identity, run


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
    with pytest.raises(nigh.NotAllowed, match="role is read, but this call needs points"):
        readable.upsert([], replace=True)
    with pytest.raises(nigh.NotAllowed, match="needs a token"):
        nigh.Client(server.address).collections()


@pytest.mark.parametrize("flags, advice", [
    ("--tls-cert server.pem", "--tls-key"),
    ("--tls-cert server.pem --tls-key client.key", "client.key is not the key of server.pem"),
    ("--tls-cert server.key --tls-key server.key", "no certificate"),
    ("--token-file absent", "cannot read absent"),
    ("--token-file server.key", "line 1: write read, points, write or admin")])
def test_a_bad_file_stops_the_server(keys, tmp_path, flags, advice):
    result = run(BUILD / "bin/nighd", "--listen", "127.0.0.1:0", "--data-dir", tmp_path,
                 *flags.split(), check=False, cwd=keys)
    assert result.returncode != 0 and advice in result.stderr


TEAM = "team-0123456789abcdef"


def token_file(directory, text):
    (directory / "tokens").write_text(f"admin {TOKENS['admin']}\n{text}\n")
    return directory / "tokens"


def reload(server, outcome):
    seen = server.log().count(outcome)
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: server.log().count(outcome) > seen)


def test_a_limited_token_is_refused_in_every_field_that_names_a_collection(start_server, tmp_path):
    server = start_server("--token-file", token_file(
        tmp_path, f"admin {TEAM} name=taxis collections=taxi-*,depots  # a team"))
    for name in "taxi-a", "depots", "depots2", "buses":
        nigh.Client(server.address, token=TOKENS["admin"]).create(name)
    team = nigh.Client(server.address, token=TEAM)
    assert [one.name for one in team.collections()] == ["depots", "taxi-a"]
    assert team.create("taxi-b").upsert([nigh.Point("a", (1, 2))], replace=True)

    channel = grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])
    refused = set()
    for rpc in every_rpc():
        fields = [field.name for field in rpc.input_type.fields
                  if field.name.endswith("collection")]
        path = f"/{rpc.containing_service.full_name}/{rpc.name}"
        for foreign in fields or [None]:
            names = {field: "buses" if field == foreign else "taxi-a" for field in fields}
            if rpc.name == "Backup":
                names = {"name": "b"}
            request = symbol_database.Default().GetSymbol(rpc.input_type.full_name)(**names)
            call = channel.stream_stream(path)(iter([request.SerializeToString()]), timeout=60,
                                               metadata=[("authorization", f"Bearer {TEAM}")])
            with contextlib.suppress(grpc.RpcError):
                list(call)
            if rpc.name not in ("Ping", "ListCollections", "Pipeline"):
                assert call.code() == grpc.StatusCode.PERMISSION_DENIED, (rpc.name, foreign)
                assert "limited to the collections taxi-*, depots" in call.details()
                refused.add(foreign)
    assert refused >= {None, "collection", "origin_collection", "rival_collection"}
    with pytest.raises(nigh.NotAllowed, match="whole store"):
        team.verify()
    assert server.log().count("token=taxis") == 10 and TEAM not in server.log()


def test_the_points_role_cannot_create_or_replace(start_server, tmp_path):
    server = start_server("--token-file", token_file(tmp_path, f"points {TEAM}"))
    nigh.Client(server.address, token=TOKENS["admin"]).create("cities")
    environment = {**os.environ, "NIGH_TOKEN": TEAM}
    for words in [["import", "cities", CITIES], ["put", "cities", "a", "1,2"],
                  ["delete", "cities", "a"]]:
        server.nigh(*words, env=environment)
    for words in [["import", "cities", CITIES, "--replace"], ["import", "new", CITIES],
                  ["create", "new"]]:
        result = server.nigh(*words, env=environment, check=False)
        assert result.returncode == 7 and "role is points" in result.stderr
    assert 'token="line 2"' in server.log()


def test_sighup_reloads_tokens_and_ends_a_revoked_stream(start_server, tmp_path):
    server = start_server("--token-file", token_file(tmp_path, f"read {TEAM}"))
    cars = nigh.Client(server.address, token=TOKENS["admin"]).create("cars")
    with cars.watch((0, 0)) as kept, \
            nigh.Client(server.address, token=TEAM).collection("cars").watch((0, 0)) as revoked:
        assert next(kept) == next(revoked) == []
        token_file(tmp_path, "read short")
        reload(server, "kept the old tokens")
        cars.upsert([nigh.Point("a", (2, 2))])
        assert next(kept) == next(revoked) != []

        token_file(tmp_path, f"read {TOKENS['read']}")
        reload(server, "reloaded tokens")
        cars.upsert([nigh.Point("b", (1, 1))])
        assert next(kept)[0].point.id == "b"
        with pytest.raises(nigh.NotAllowed):
            next(revoked)
    assert len(nigh.Client(server.address, token=TOKENS["read"]).collections()) == 1


def test_sighup_reloads_certificates(start_server, keys, tmp_path):
    def install(**names):
        for target, source in names.items():
            shutil.copy(keys / source, tmp_path / target)

    def works(authority, client):
        return server.nigh("list", "--tls-ca", keys / authority, *identity(keys, client),
                           check=False).returncode == 0

    install(cert="server.pem", key="server.key", ca="ca.pem")
    server = start_server("--tls-cert", tmp_path / "cert", "--tls-key", tmp_path / "key",
                          "--tls-client-ca", tmp_path / "ca")
    install(cert="stranger.pem")
    reload(server, "is not the key of")
    (tmp_path / "cert").write_text((keys / "server.pem").read_text()
                                   + (keys / "ca.pem").read_text()[:200])
    reload(server, "cut short")
    assert works("ca.pem", "client")

    install(cert="stranger.pem", key="stranger.key", ca="stranger.pem")
    reload(server, "reloaded tokens and certificates")
    assert works("stranger.pem", "stranger")
    assert not works("ca.pem", "stranger") and not works("stranger.pem", "client")
