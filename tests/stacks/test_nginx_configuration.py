"""The directive `quic_versions`, and what nginx logs."""

import re
import socket
import sys

import pytest
from quicvn import V1, V2, ClientConfig, is_reserved
from support import absent, first_datagram, run, tool
from support.network import HOST, free_port, udp_socket
from support.nginx import BOTH, Reader, build, load, page, prepare, serve
from support.ngtcp2 import wait_for

FILES = "ssl_certificate certificate.pem; ssl_certificate_key key.pem; ssi on;"
VERBOSE = "error_log stderr info;"


def offered(port, host=HOST):
    """Only an answer from the address that was asked counts."""
    with udp_socket("::1" if ":" in host else HOST) as one:
        one.settimeout(10)
        one.connect((host, port))
        one.send(first_datagram(0x1A2A3A4A))
        listed = one.recv(1500)[19:]
    versions = (int.from_bytes(listed[at : at + 4]) for at in range(0, len(listed), 4))
    return [version for version in versions if not is_reserved(version)]


def available(identity, port):
    with Reader(identity, port, ClientConfig([V2, V1])) as reader:
        reader.handshake()
    return [one for one in reader.quic.peer_information.available if not is_reserved(one)]


@pytest.mark.parametrize(
    ("http", "server", "in_negotiation", "in_handshake", "negotiated"),
    [
        ("", "", [V1], [V1], "v1"),
        (BOTH, "", [V2, V1], [V2, V1], "v2"),
        ("", BOTH, [V2, V1], [V2, V1], "v2"),
        (BOTH, "quic_versions v1;", [V1], [V1], "v1"),
        ("quic_versions V2, v1 offered=v1;", "", [V1], [V1], "v1"),
        ('quic_versions "v2,v1 fully_deployed=v1";', "", [V2, V1], [V1], "v1"),
        ("quic_versions v2,v1 prefer=client;", "", [V2, V1], [V2, V1], "v1"),
    ],
)
def test_settings(identity, tmp_path, http, server, in_negotiation, in_handshake, negotiated):
    with serve(identity, tmp_path, http, server=server) as nginx:
        assert offered(nginx.port) == in_negotiation
        assert available(identity, nginx.port) == in_handshake
        assert load(identity, nginx.port, supported_versions=[V1, V2]) == page("v1", negotiated)
    assert "[warn]" not in nginx.log.read_text()


def test_each_address_has_its_own_versions(identity, tmp_path):
    other = f"server {{ listen 127.0.0.1:{(port := free_port())} quic; {FILES} {BOTH} }}"
    with serve(identity, tmp_path, other) as nginx:
        assert load(identity, port) == page("v1", "v2")
        assert load(identity, nginx.port) == page("v1", "v1")


def test_addresses_under_a_wildcard_have_their_own_versions(identity, tmp_path, request):
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        # A wildcard is bound only in a network namespace that has nothing but loopback.
        if run(tool("unshare"), "-rn", "true", status=None).returncode:
            absent("a network namespace")
        up = f'{tool("ip")} link set lo up && exec "$@"'
        again = [sys.executable, "-m", "pytest", request.node.nodeid, f"--basetemp={tmp_path}/in"]
        build()
        assert "1 passed" in run("unshare", "-rn", "sh", "-c", up, "sh", *again).stdout
        return
    listeners = {"0.0.0.0": "v2,v1", "127.0.0.2": "v2", "[::]": "v2", "[::1]": "v1,v2"}
    others = "".join(
        f"server {{ listen {address}:4433 quic; {FILES} quic_versions {text}; }}"
        for address, text in listeners.items()
    )
    with serve(identity, tmp_path, others) as nginx:
        seen = [offered(nginx.port, host) for host in (HOST, "127.0.0.2", "127.0.0.3", "::1")]
    assert seen == [[V1], [V2], [V2, V1], [V1, V2]]


def test_a_server_name_does_not_change_the_versions(identity, tmp_path):
    """If it did, a client that restarts in v1 would find v2 listed, and see a downgrade."""
    default = f"server {{ listen 127.0.0.1:4433 quic default_server; {FILES} root nowhere; }}"
    with serve(identity, tmp_path, default, server=f"server_name localhost; {BOTH}") as nginx:
        assert load(identity, nginx.port, ClientConfig([V2, V1], original=V2)) == page("v1", "v1")
    warning = rf'\[warn\].* "v2,v1", but 127.0.0.1:{nginx.port} uses its default server\'s, "v1"'
    assert re.search(warning, nginx.log.read_text())


def test_tls_over_tcp_has_no_quic_version(identity, tmp_path):
    """It shares the TLS context, and with that our callback for new sessions."""
    with serve(identity, tmp_path, server=f"listen unix:{tmp_path}/tls ssl;"):
        command = ["s_client", "-quiet", "-unix", tmp_path / "tls"]
        answer = run(tool("openssl"), *command, input="GET / HTTP/1.0\r\n\r\n", status=None)
    assert "200 OK" in answer.stdout
    assert (tmp_path / "access.log").read_text().endswith(" 200 - - -\n")


@pytest.mark.parametrize(
    ("http", "message"),
    [
        ("quic_versions;", "invalid number of arguments"),
        ('quic_versions "";', "quic_versions: "),
        ("quic_versions v2,vI;", "vI"),
        ("quic_versions v2,v1 ofered=v1;", "ofered"),
        ("quic_versions v1 offered=v2;", "offered version v2 is not acceptable"),
        ("quic_versions v1,draft-29;", "nginx cannot speak draft-29"),
        ("quic_versions v1, 0x12345678;", "nginx cannot speak 0x12345678"),
        ("quic_versions v2 Parse_Only=v1;", "has parse_only, which nginx does not support"),
        (BOTH + BOTH, "is duplicate"),
    ],
)
def test_a_mistake_stops_nginx_from_starting(identity, tmp_path, http, message):
    nginx = prepare(identity, tmp_path)
    nginx.configure(http)
    said = run(*nginx.command, "-t", status=1).stderr
    assert re.search(rf"\[emerg\].*{message}.* in \S*nginx.conf:10\n", said), said


@pytest.mark.parametrize("empty", ["fully_deployed=", "fully_deployed=none"])
def test_an_empty_fully_deployed_list_draws_a_warning(identity, tmp_path, empty):
    nginx = prepare(identity, tmp_path)
    nginx.configure(f"quic_versions v2,v1 {empty} prefer=client;")
    said = run(*nginx.command, "-t").stderr
    assert len(re.findall(r"\[warn\].*Fully Deployed.* in \S*nginx.conf:10\n", said)) == 1, said


@pytest.mark.parametrize(
    ("options", "dialect", "ending"),
    [
        ("", "rfc", "v1 v2 best_common"),
        ("fully_deployed=v1", "rfc", "v1 v1 held_back"),
        ("", "draft", "v1 v1 no_information"),
    ],
)
def test_the_access_log_has_the_basis(identity, tmp_path, options, dialect, ending):
    with serve(identity, tmp_path, f"quic_versions v2,v1 dialect=rfc {options};") as nginx:
        load(identity, nginx.port, ClientConfig([V2, V1], dialect=dialect))
    assert (tmp_path / "access.log").read_text().endswith(f" 200 {ending}\n")


def logged(nginx, words):
    return [line for line in nginx.log.read_text().splitlines() if words in line]


@pytest.mark.parametrize(("name", "http"), [("nginx-unpatched", ""), ("nginx", BOTH)])
def test_a_dropped_datagram_is_logged_with_its_address(identity, tmp_path, name, http):
    with serve(identity, tmp_path, http + VERBOSE, name=name) as nginx:
        with udp_socket("127.0.0.2") as sender:
            sender.sendto(first_datagram(V1)[:1199], (HOST, nginx.port))
        wait_for("too.small", nginx.log)
    (line,) = logged(nginx, "small")
    assert "[info]" in line and line.endswith(f", client: 127.0.0.2, server: {HOST}:{nginx.port}")


def test_a_failed_negotiation_is_logged_once(identity, tmp_path):
    """Even if the client repeats its flight."""
    with (
        serve(identity, tmp_path, f"quic_versions v2,v1 alpn=h3:v2; {VERBOSE}") as nginx,
        Reader(identity, nginx.port, supported_versions=[V1]) as reader,
    ):
        reader.send(*reader.due() * 2)
        assert reader.get().error_code == 0x178  # no_application_protocol, RFC 9001 §8.1
    (line,) = logged(nginx, "quic version")
    assert "negotiation failed" in line and f"client: {HOST}" in line
