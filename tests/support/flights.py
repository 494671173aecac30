"""First flights from aioquic, browsers and a forger, and aioquic's reading of a packet."""

from aioquic.buffer import Buffer, encode_uint_var
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import QuicConnection
from aioquic.quic.crypto import CryptoPair
from aioquic.quic.packet import pull_quic_header

from . import public, words


def live_flight(versions, server_name="example.net", alpn=("h3",)):
    configuration = QuicConfiguration(
        supported_versions=list(versions), server_name=server_name, alpn_protocols=list(alpn)
    )
    client = QuicConnection(configuration=configuration)
    client.connect(("127.0.0.1", 4433), now=0)
    return [datagram for datagram, _ in client.datagrams_to_send(now=0)]


def opened(datagram):
    """The version, packet number and frames of a client's Initial packet."""
    buffer = Buffer(data=datagram)
    header = pull_quic_header(buffer, host_cid_length=8)
    keys = CryptoPair()
    keys.setup_initial(header.destination_cid, is_client=False, version=header.version)
    _, frames, number = keys.decrypt_packet(datagram[: header.packet_length], buffer.tell(), 0)
    return header.version, number, frames


def sized(width, data):
    return len(data).to_bytes(width) + data


def client_hello(versions, alpn, more=None):
    """The least that a ClientHello in v1 needs to be decided on, with `more` extensions by type."""
    extensions = {
        43: sized(1, b"\3\4"),
        16: sized(2, b"".join(sized(1, name.encode()) for name in alpn)),
        0x39: b"\x11" + sized(1, words(1, *versions)),
        **(more or {}),
    }
    listed = b"".join(kind.to_bytes(2) + sized(2, data) for kind, data in extensions.items())
    start = b"\3\3" + bytes(32) + sized(1, b"") + sized(2, b"\x13\1") + sized(1, b"\0")
    return b"\1" + sized(3, start + sized(2, listed))


def crypto_frame(data):
    return b"\6\0" + encode_uint_var(len(data)) + data


def client_initial(dcid, scid, number, frames):
    """An Initial packet in v1, padded so that two fill a datagram."""
    keys, frames = CryptoPair(), frames.ljust(600, b"\0")
    keys.setup_initial(dcid, is_client=True, version=1)
    header = b"\xc1" + words(1) + sized(1, dcid) + sized(1, scid) + sized(1, b"")
    header += encode_uint_var(2 + len(frames) + 16) + number.to_bytes(2)
    return keys.encrypt_packet(header, frames, number)


def forged_flight(quic, hello):
    """A datagram in which `FirstFlight` reads `hello`, while TLS goes on to get this client's own.

    A stack drops the second packet, which repeats a number. It keeps the connection for the first,
    which has the one byte that every ClientHello starts with.
    """
    ids = quic.original_destination_connection_id, quic.host_cid
    quic._packet_number = 1
    return b"".join(client_initial(*ids, 0, crypto_frame(one)) for one in (hello[:1], hello))


def recorded_flights():
    """Each flight's datagrams, version, server name and ALPN protocol, as tshark reads them."""
    chrome = [public(f"QUIC_IETF_Chrome_125_PKN{n}.bin").read_bytes() for n in (1, 2)]
    single = [
        ("QUIC_IETF_Firefox_126.bin", 1, "quic.tlsfingerprint.io", "h3"),
        ("QUIC_IETF_Firefox_126_0-RTT.bin", 1, "quic.tlsfingerprint.io", "h3"),
        ("rfc9001-client-initial.bin", 1, "example.com", "alpn"),
        ("rfc9369-client-initial.bin", 0x6B3343CF, "example.com", "alpn"),
    ]
    flights = [(order, 1, "quic.tlsfingerprint.io", "h3") for order in (chrome, chrome[::-1])]
    return flights + [([public(name).read_bytes()], *rest) for name, *rest in single]
