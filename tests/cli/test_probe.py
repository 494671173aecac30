"""`quicvn probe`, against servers that these tests start on loopback."""

import socket
import sys
import threading
from functools import partial

import pytest
from quicvn import V1, V2, ServerConfig, tools
from quicvn.tools._target import parse_target
from support import version_negotiation
from support.network import HOST, free_port, gtlsserver, long_header, udp_socket
from support.peers import aioquic_server

ONE, TWO = "0x00000001", "0x6b3343cf"


@pytest.mark.parametrize(
    ("text", "host", "port"),
    [
        ("example.com", "example.com", 443),
        ("Example.com:8443", "example.com", 8443),
        ("HTTPS://example.com:8443/a?b#c", "example.com", 8443),
        ("::1", "::1", 443),
        ("[2001:db8::1]:4433", "2001:db8::1", 4433),
        ("https://[::1]/", "::1", 443),
    ],
)
def test_targets(text, host, port):
    assert parse_target(text) == (host, port)


@pytest.mark.parametrize(
    "text", ["", "http://example.com", "a:b", "a:70000", "a:0", "[::1", "a..b"]
)
def test_bad_targets(text):
    with pytest.raises(ValueError, match="is not a target"):
        parse_target(text)


def test_a_plain_aioquic_server(quicvn, identity):
    with aioquic_server(identity, [V1, V2]) as port:
        result = quicvn("probe", "--json", f"https://{HOST}:{port}/").json
        assert "switches to v2" in quicvn("probe", f"{HOST}:{port}").out
    assert (result["offered"], result["fully_deployed"]) == ([ONE, TWO], [ONE, TWO])
    assert result["switches"] and result["handshakes"][0] == {"chosen": ONE, "negotiated": TWO}


def test_gtlsserver(identity, tmp_path):
    flags = ["-q", "--preferred-versions=v2draft,v1", "--other-versions=v2draft,v1"]
    with gtlsserver(identity, tmp_path / "log", *flags) as port:
        result = tools.probe(f"{HOST}:{port}", verify=identity.certificate, timeout=20)
    assert result.offered == result.fully_deployed == (0x709A50C4, V1)
    assert (result.handshakes, result.errors, result.notes) == (((V1, V1),), (), ())
    # This server does switch, to a version that aioquic cannot try.
    assert (result.switches, result.untried) == (None, (0x709A50C4,))


def test_sets_that_contradict_each_other(quicvn, identity, tmp_path):
    flags = ["-q", "--preferred-versions=v1", "--other-versions=v2draft,v1"]
    with gtlsserver(identity, tmp_path / "log", *flags) as port:
        assert "FINDING deployed_not_offered" in quicvn("probe", f"{HOST}:{port}", status=1).out


@pytest.mark.parametrize(("switch", "errors"), [("deployed", []), ("any", ["early_switch"])])
def test_a_server_at_step_one(identity, switch, errors):
    with aioquic_server(identity, ServerConfig([V2, V1], offered=[V1], switch=switch)) as port:
        result = tools.probe(f"{HOST}:{port}", timeout=20)
    assert ([error.reason for error in result.errors], result.switches) == (errors, bool(errors))


def test_an_empty_fully_deployed_list(identity):
    with aioquic_server(identity, ServerConfig([V1], fully_deployed=[])) as port:
        result = tools.probe(f"{HOST}:{port}", timeout=20)
    assert result.fully_deployed == () and "every client that restarts" in result.notes[0]


def test_ipv6(identity):
    try:
        udp_socket("::1").close()
    except OSError:
        pytest.skip("this kernel has no IPv6 loopback")
    with aioquic_server(identity, [V1], host="::1") as port:
        assert tools.probe(f"[::1]:{port}", timeout=20).address == f"[::1]:{port}"


def test_a_failed_handshake_still_gives_the_offered_versions(identity, monkeypatch):
    with aioquic_server(identity, [V1]) as port:
        for options, cause in [({"alpn": ["other"]}, "0x178"), ({"verify": True}, "certificate")]:
            result = tools.probe(f"{HOST}:{port}", timeout=20, **options)
            assert (result.offered, result.switches) == ((V1,), None) and cause in result.notes[0]
        monkeypatch.setitem(sys.modules, "quicvn.tools._probe.handshake", None)
        assert "no handshake was tried" in tools.probe(f"{HOST}:{port}").notes[0]


def test_what_fails_a_handshake_is_a_finding(quicvn, identity):
    with aioquic_server(identity, [V1]) as port:
        probe = partial(quicvn, "probe", "--json", "--timeout=20", f"{HOST}:{port}")
        assert probe("--verify", status=1).json["errors"] == ["bad_certificate"]
        assert probe("--alpn", "h2", status=1).json["errors"] == ["no_application_protocol"]
        assert probe("--verify", "--no-handshake", status=1).json["errors"] == ["not_verified"]
        passed = probe("--alpn", "h2, h3", "--cafile", identity.certificate).json
    assert (passed["switches"], passed["untried"], passed["notes"]) == (False, [], [])


def test_a_wrong_cafile_is_refused_before_anything_is_sent(quicvn, identity, tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "cut").write_bytes(identity.certificate.read_bytes()[:200])
    wrong = dict.fromkeys([identity.key, tmp_path / "empty", tmp_path / "cut"], "give a PEM file")
    with udp_socket() as silent:
        target = f"{HOST}:{silent.getsockname()[1]}"
        for path, cause in {**wrong, tmp_path: "directory", tmp_path / "no": "No such"}.items():
            assert cause in quicvn("probe", target, "--cafile", path, status=2).err
        assert "empty ALPN" in quicvn("probe", target, "--alpn", "h3,", status=2).err
        assert "not ASCII" in quicvn("probe", target, "--alpn", "h\xb3", status=2).err
        assert "not a target" in quicvn("probe", target, f"{HOST}:0", status=2).err
        with pytest.raises(BlockingIOError):
            silent.recv(65535, socket.MSG_DONTWAIT)


def test_a_server_that_turns_down_what_it_offers():
    def answer():
        for datagram, client in iter(lambda: server.recvfrom(65535), (b"", server.getsockname())):
            version, dcid, scid = long_header(datagram)
            server.sendto(version_negotiation([V1], b"another", scid), client)
            server.sendto(version_negotiation([7 if version == V1 else V1], dcid, scid), client)

    with udp_socket() as server:
        server.settimeout(30)
        thread = threading.Thread(target=answer)
        thread.start()
        result = tools.probe(f"{HOST}:{server.getsockname()[1]}", timeout=20)
        server.sendto(b"", server.getsockname())
        thread.join()
    assert [error.reason for error in result.errors] == ["offered_not_acceptable"]


def test_silence_ends_after_the_tries(quicvn):
    with udp_socket() as silent:
        target = f"{HOST}:{silent.getsockname()[1]}"
        flags = ["--timeout=200ms", "--tries=2", "--no-handshake"]
        assert "timed out" in quicvn("probe", target, *flags, status=2).err
        assert [len(silent.recv(65535)) for _ in range(2)] == [1200, 1200]
        with pytest.raises(BlockingIOError):
            silent.recv(65535, socket.MSG_DONTWAIT)
        assert "1 to 10" in quicvn("probe", target, "--tries=11", status=2).err


def test_a_closed_port(quicvn):
    port = free_port()
    assert f"{HOST}:{port}" in quicvn("probe", f"{HOST}:{port}", status=2).err
