"""Whatever session, token or address unpatched nginx refuses in v1, ours refuses in v1, in v2 and
across a switch. Every test also runs on unpatched nginx, which vouches for what is expected."""

import os
import socket
import ssl
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.events import ConnectionTerminated, HandshakeCompleted
from aioquic.quic.packet import QuicPacketType, encode_long_header_first_byte
from aioquic.tls import Epoch
from quicvn import V1, V2
from support import ngtcp2, run, tool, words
from support.network import free_port, udp_socket
from support.nginx import RETRY, SESSIONS, Clock, Reader, serve

# A visit's outcome: whether the session was resumed, and the status. Or else the code of the close.
NEW, RESUMED, NO_CERTIFICATE = (False, 200), (True, 200), (False, 400)
INVALID_TOKEN, ACCESS_DENIED = 0x0B, 0x100 + 49  # RFC 9000 §20.1, RFC 8446 §6

every_store = pytest.mark.parametrize("sessions", SESSIONS)


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """Two clients, each of which is its own authority."""
    folder = tmp_path_factory.mktemp("people")
    for name in "ab":
        command = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name}"
        run(tool("openssl"), *command.split(), "-keyout", name, "-out", f"{name}.pem", cwd=folder)
    return folder


def best_first(*versions):
    return [*dict.fromkeys(versions)]


class Site:
    """One of the four ways to reach nginx. On `switch`, each visit starts in the version of what
    it shows, and is switched to the other."""

    def __init__(self, route, identity, folder, people):
        self.route, self.identity, self.folder, self.people = route, identity, folder, people
        self.clock = Clock(folder)
        (folder / "secret").write_bytes(os.urandom(80))

    def http(self, directives):
        ours = "" if self.route == "unpatched" else "quic_versions v2,v1 prefer=client;"
        return f"{ours} ssl_session_timeout 60s; ssl_session_ticket_key secret; {directives}"

    def serve(self, directives, server=""):
        name = "nginx-unpatched" if self.route == "unpatched" else "nginx"
        options = {"name": name, "server": server, **self.clock.options}
        return serve(self.identity, self.folder, self.http(directives), **options)

    def reload(self, nginx, directives, server=""):
        nginx.reload(self.http(directives), server=server, main=self.clock.options["main"])

    def trusting(self, name, verify="on"):
        return f"ssl_verify_client {verify}; ssl_client_certificate {self.people}/{name}.pem;"

    def versions(self, issued_in=None):
        """The Chosen and the Negotiated Version of the next visit."""
        chosen = issued_in or (V2 if self.route == "v2" else V1)
        return chosen, {V1: V2, V2: V1}[chosen] if self.route == "switch" else chosen

    def reader(self, port, issued_in=None, **options):
        chosen, negotiated = self.versions(issued_in)
        options |= {
            "original_version": chosen,
            "supported_versions": best_first(negotiated, chosen),
        }
        return Reader(self.identity, port, verify_mode=ssl.CERT_NONE, **options)

    def visit(self, port, earlier=None, *, person=None, name="localhost", authority=None):
        """Shows a person's certificate, or the ticket of an earlier visit."""
        options, issued_in = {"server_name": name}, earlier and earlier.version
        if person:
            own = QuicConfiguration()
            own.load_cert_chain(self.people / f"{person}.pem", self.people / person)
            options |= {"certificate": own.certificate, "private_key": own.private_key}
        if earlier:
            # Whether the ticket is still good, and for which name, is for the server to say.
            options["session_ticket"] = replace(
                earlier.ticket,
                server_name=name,
                not_valid_after=earlier.ticket.not_valid_after + timedelta(days=1),
                other_extensions=[],
            )
        with self.reader(port, issued_in, **options) as reader:
            if isinstance(ended := reader.handshake(), ConnectionTerminated):
                return SimpleNamespace(outcome=ended.error_code)
            assert reader.quic._version == self.versions(issued_in)[1]
            ticket = reader.ticket()
            outcome = ended.session_resumed, reader.status(authority or name)
        return SimpleNamespace(outcome=outcome, ticket=ticket, version=reader.quic._version)


@pytest.fixture(params=["unpatched", "v1", "v2", "switch"])
def site(request, identity, tmp_path, people):
    return Site(request.param, identity, tmp_path, people)


def named(name, directives="", listen="127.0.0.1:4433"):
    """A server block. The first one on an address is its default server."""
    files = "ssl_certificate certificate.pem; ssl_certificate_key key.pem;"
    return f"server {{ listen {listen} quic; server_name {name}; {files} {directives} }}"


@every_store
@pytest.mark.parametrize("by_name", [False, True], ids=["default_server", "named_server"])
@pytest.mark.parametrize(
    ("waits", "resumptions"),
    [([61], 0), ([25, 25, 25], 2), ([30, 30, 0], 2)],
    ids=["late", "in_steps", "in_the_last_second"],
)
def test_a_chain_of_resumptions_ends_at_the_timeout(site, sessions, by_name, waits, resumptions):
    default = named("other") if by_name else ""
    with site.serve(SESSIONS[sessions] + default + named("localhost", site.trusting("a"))) as nginx:
        visits = [site.visit(nginx.port, person="a")]
        for seconds in waits:
            site.clock.advance(seconds)
            visits.append(site.visit(nginx.port, visits[-1]))
    assert [one.outcome for one in visits] == [NEW, *[RESUMED] * resumptions, NO_CERTIFICATE]


@every_store
def test_a_session_passes_no_other_server_s_certificate_check(site, sessions):
    apart = free_port()
    servers = named("open") + named("a", site.trusting("a")) + named("b", site.trusting("b"))
    servers += named("a", site.trusting("b"), f"127.0.0.1:{apart}")
    with site.serve(SESSIONS[sessions] + servers) as nginx:

        def shown(issuer, port=nginx.port, **where):
            first = site.visit(nginx.port, person="a", name=issuer)
            assert first.outcome == NEW
            return site.visit(port, first, **where).outcome

        assert shown("a", name="a") == RESUMED
        assert shown("a", name="b") == ACCESS_DENIED
        assert shown("open", name="b") == ACCESS_DENIED
        assert shown("a", name="a", authority="b") == (True, 421)
        assert shown("a", apart, name="a") == NO_CERTIFICATE


@every_store
@pytest.mark.parametrize("person", [None, "b"], ids=["no_certificate", "other_authority"])
def test_a_refused_client_stays_refused(site, sessions, person):
    with site.serve(SESSIONS[sessions], site.trusting("a")) as nginx:
        first = site.visit(nginx.port, person=person)
        assert first.outcome == NO_CERTIFICATE
        assert site.visit(nginx.port, first).outcome[1] == 400


@every_store
@pytest.mark.parametrize("change", ["nothing", "authority", "timeout"])
def test_a_reload_ends_the_sessions_that_it_outdates(site, sessions, change):
    with site.serve(SESSIONS[sessions], site.trusting("a")) as nginx:
        first = site.visit(nginx.port, person="a")
        shorter = "ssl_session_timeout 10s;" if change == "timeout" else ""
        trusted = "b" if change == "authority" else "a"
        site.reload(nginx, SESSIONS[sessions], site.trusting(trusted) + shorter)
        site.clock.advance(20)
        second = site.visit(nginx.port, first)
        third = site.visit(nginx.port, second)
    # The built-in cache goes with its worker. A shorter timeout counts from the next ticket on.
    expected = {"nothing": [200, 200], "authority": [400, 400], "timeout": [200, 400]}[change]
    seen = [second.outcome[1], third.outcome[1]]
    assert seen == ([400, 400] if sessions == "builtin_cache" else expected)


@pytest.mark.parametrize("sessions", ["tickets", "shared_cache"])
@pytest.mark.parametrize("trusted", ["a", "b"], ids=["same_authority", "other_authority"])
def test_a_session_has_the_context_of_the_server_that_sni_chose(site, sessions, trusted):
    """nginx 1.28.3 looks for a session before it reads the name, so this shows only in the second
    ClientHello, which the curve brings about. aioquic cannot send one."""
    ngtcp2.build()
    family, *_, (host, *_) = socket.getaddrinfo("localhost", None, type=socket.SOCK_DGRAM)[0]
    listen = f"[{host}]:4433" if family == socket.AF_INET6 else f"{host}:4433"

    def http(authority):
        ours = named("localhost", site.trusting(authority, "optional"), listen)
        return f"{SESSIONS[sessions]} ssl_ecdh_curve secp384r1; {named('other', '', listen)} {ours}"

    def resumes(port, chosen, negotiated):
        flags = [
            "--versions",
            ngtcp2.listed(best_first(negotiated, chosen)),
            "--original",
            hex(chosen),
        ]
        flags += ["--session", site.folder / "session"]
        said = ngtcp2.client(site.identity, port, *flags, host="localhost")
        assert f"negotiated {ngtcp2.NAMES[negotiated]}" in said
        return "resumed" in said

    with site.serve(http("a")) as nginx:
        first = site.versions()
        assert not resumes(nginx.port, *first)
        site.reload(nginx, http(trusted))
        assert resumes(nginx.port, *site.versions(first[1])) == (trusted == "a")


def move(reader, host):
    """To another port, and perhaps another address."""
    with reader.socket:
        reader.socket = udp_socket(host)


def retries(reader):
    """The number of Retry packets before the handshake, or else the code of the close."""
    ended = reader.handshake()
    return (
        ("retries", reader.quic._retry_count)
        if isinstance(ended, HandshakeCompleted)
        else ended.error_code
    )


@pytest.mark.parametrize(
    ("seconds", "host", "key", "expected"),
    [
        (600, "127.0.0.1", "secret", ("retries", 0)),
        (601, "127.0.0.1", "secret", ("retries", 1)),
        (0, "127.0.0.2", "secret", ("retries", 1)),
        (0, "127.0.0.1", "key.pem", INVALID_TOKEN),
    ],
    ids=["good", "expired", "other_address", "other_key"],
)
def test_a_new_token_after_a_reload(site, seconds, host, key, expected):
    with site.serve(f"{RETRY} quic_host_key secret;") as nginx:
        with site.reader(nginx.port) as first:
            token, issued_in = first.token(), first.quic._version
        site.reload(nginx, f"{RETRY} quic_host_key {key};")
        site.clock.advance(seconds)
        with site.reader(nginx.port, issued_in, token=token) as second:
            move(second, host)
            assert retries(second) == expected


@pytest.mark.parametrize(
    ("seconds", "moves", "expected"),
    [(3, False, ("retries", 1)), (4, False, INVALID_TOKEN), (0, True, INVALID_TOKEN)],
    ids=["good", "expired", "other_port"],
)
def test_a_retry_token(site, seconds, moves, expected):
    with site.serve(RETRY) as nginx, site.reader(nginx.port) as reader:
        reader.send(*reader.due())
        reader.take(reader.listen(30))
        site.clock.advance(seconds)
        if moves:
            move(reader, "127.0.0.1")
        assert retries(reader) == expected


def long_header(quic, version, kind, size):
    """With a packet number of two bytes, and `size` bytes after it."""
    first = encode_long_header_first_byte(version, kind, 1)
    ids = b"".join(bytes([len(one)]) + one for one in (quic._peer_cid.cid, quic.host_cid))
    token = b"\0" if kind == QuicPacketType.INITIAL else b""
    return bytes([first]) + words(version) + ids + token + (0x4002 + size).to_bytes(2) + b"\0\x09"


@pytest.mark.parametrize("behind", [None, V1, V2], ids=["alone", "behind_v1", "behind_v2"])
@pytest.mark.parametrize("own_address", [True, False], ids=["own_address", "other_address"])
def test_a_handshake_hears_only_the_address_that_began_it(site, behind, own_address):
    """An Initial packet with reserved bits set ends a handshake if it is read (RFC 9000 §17.2).
    A skipped packet in front of it must not get it past the check of its address."""
    with site.serve("") as nginx, site.reader(nginx.port) as reader, udp_socket() as other:
        quic, (chosen, _) = reader.quic, site.versions()
        reader.send(*reader.due())
        header = long_header(quic, chosen, QuicPacketType.INITIAL, 1216)
        header = bytes([header[0] | 0x0C]) + header[1:]
        datagram = quic._cryptos[Epoch.INITIAL].encrypt_packet(header, bytes(1200), 9)
        if behind:
            datagram = long_header(quic, behind, QuicPacketType.ZERO_RTT, 30) + bytes(30) + datagram
        (reader.socket if own_address else other).sendto(datagram, reader.server)
        ended = reader.get()
    # Unpatched nginx cannot tell where a v2 packet ends, and so reads nothing behind one.
    read = own_address and (site.route, behind) != ("unpatched", V2)
    assert isinstance(ended, ConnectionTerminated) == read
