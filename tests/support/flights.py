"""First flights from aioquic and from browsers, and aioquic's reading of a packet."""

from aioquic.buffer import Buffer
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import QuicConnection
from aioquic.quic.crypto import CryptoPair
from aioquic.quic.packet import pull_quic_header

from . import public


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


def recorded_flights():
    """Each flight's datagrams, version, server name and ALPN token, as tshark reads them."""
    chrome = [public(f"QUIC_IETF_Chrome_125_PKN{n}.bin").read_bytes() for n in (1, 2)]
    single = [
        ("QUIC_IETF_Firefox_126.bin", 1, "quic.tlsfingerprint.io", "h3"),
        ("QUIC_IETF_Firefox_126_0-RTT.bin", 1, "quic.tlsfingerprint.io", "h3"),
        ("rfc9001-client-initial.bin", 1, "example.com", "alpn"),
        ("rfc9369-client-initial.bin", 0x6B3343CF, "example.com", "alpn"),
    ]
    flights = [(order, 1, "quic.tlsfingerprint.io", "h3") for order in (chrome, chrome[::-1])]
    return flights + [([public(name).read_bytes()], *rest) for name, *rest in single]
