"""Makes up the packets of connection attempts with aioquic's cryptography, and inspects them."""

import io
import struct

from aioquic.buffer import Buffer
from aioquic.quic.crypto import CryptoPair
from aioquic.quic.packet import get_retry_integrity_tag
from quicvn import V1, V2, tools
from quicvn.aioquic import Connection

from . import version_negotiation, words
from .captures import CLIENT, SERVER, Datagram, ip, pcap
from .network import long_header
from .peers import client_configuration, server_configuration

RESERVED = 0x1A2A3A4A
DCID, CLIENT_ID, SERVER_ID = b"original", b"client", b"server"
PING, SERVER_HELLO = b"\1\0\0\0", b"\6\0\4\2\0\0\0"


def inspection(datagrams, keylog=None, **options):
    packets = [one if isinstance(one, bytes) else ip(one) for one in datagrams]
    return tools.inspect(io.BytesIO(pcap(packets, **options)), keylog=keylog)


def inspect(datagrams, keylog=None, **options):
    return [*inspection(datagrams, keylog, **options)]


def timed(events):
    """A pcap of (seconds, datagram), in the order given."""
    parts = [pcap([])]
    for seconds, datagram in events:
        packet, time = ip(datagram), divmod(round(seconds * 1e6), 10**6)
        parts.append(struct.pack("<IIII", *time, len(packet), len(packet)) + packet)
    return b"".join(parts)


def timed_inspection(events, keylog=None, **options):
    return tools.inspect(io.BytesIO(timed(events)), keylog=keylog, **options)


def reasons(attempts):
    return [error.reason for attempt in attempts for error in attempt.errors]


def follows(attempts):
    return [attempt.follows for attempt in attempts]


def sent(payloads, client=CLIENT):
    return [Datagram(client, SERVER, payload) for payload in payloads]


def answered(payloads, client=CLIENT):
    return [Datagram(SERVER, client, payload) for payload in payloads]


def turned_down(payloads, offered, client=CLIENT):
    answer = version_negotiation(offered, *long_header(payloads[0])[1:])
    return [*sent(payloads, client), Datagram(SERVER, client, answer)]


def varint(number):
    buffer = Buffer(8)
    buffer.push_uint_var(number)
    return buffer.data


def prefixed(size, data):
    return len(data).to_bytes(size) + data


def client_hello(
    *versions,
    name=b"example.net",
    ech=False,
    parameters=True,
    block=b"",
    more=None,
    random=bytes(32),
):
    """`versions` are the Chosen Version and then the Available ones, if there are any."""
    information = b"\x11" + prefixed(1, words(*versions)) if versions else b""
    extensions = {0: prefixed(2, b"\0" + prefixed(2, name)), 16: b"\0\3\2h3", 43: b"\2\3\4"}
    extensions |= {0x39: block + information} if parameters else {}
    extensions |= {0xFE0D: bytes(42)} if ech else {}
    extensions |= more or {}
    listed = b"".join(kind.to_bytes(2) + prefixed(2, data) for kind, data in extensions.items())
    return b"\1" + prefixed(3, b"\3\3" + random + b"\0\0\2\x13\1\1\0" + prefixed(2, listed))


def crypto(data, offset=0):
    return b"\6" + varint(offset) + varint(len(data)) + data


def close(code, reason=b""):
    return b"\x1c" + varint(code) + b"\0" + varint(len(reason)) + reason


def header(version, kind, dcid, scid, low_bits=0):
    """`kind` is the packet type as version 1 numbers it."""
    bits = (kind + (version == V2)) % 4
    return (
        bytes([0xC0 | bits << 4 | low_bits])
        + words(version)
        + prefixed(1, dcid)
        + prefixed(1, scid)
    )


def initial(version, keyed, ids, frames, client, number=0, token=b"", low_bits=0):
    """An Initial packet that shows only the last byte of its number."""
    keys = CryptoPair()
    keys.setup_initial(keyed, is_client=client, version=version)
    start = header(version, 0, *ids, low_bits) + varint(len(token)) + token
    start += (0x4000 + len(frames) + 17).to_bytes(2) + bytes([number % 256])
    return keys.encrypt_packet(start, frames, number)


def request(frames, version=V1, dcid=DCID, scid=CLIENT_ID, keyed=None, size=1180, **options):
    frames = frames.ljust(size, b"\0")
    return initial(version, keyed or dcid, (dcid, scid), frames, True, **options)


def flight(*versions, hello=None, **options):
    """A first flight in the first of `versions`, whose Available Versions are the others."""
    return request(crypto(hello or client_hello(*versions)), versions[0], **options)


def reply(frames=SERVER_HELLO, version=V1, keyed=DCID, dcid=CLIENT_ID, scid=SERVER_ID, **options):
    return initial(version, keyed, (dcid, scid), frames, False, **options)


def opaque(version, dcid=CLIENT_ID, scid=SERVER_ID):
    """A Handshake packet that no secret opens."""
    return header(version, 2, dcid, scid) + b"\x28" + bytes(range(40))


def retry(version=V1, token=b"token", scid=b"retry-id", original=DCID, dcid=CLIENT_ID):
    body = header(version, 3, dcid, scid) + token
    return body + get_retry_integrity_tag(body, original, version)


def handshake(identity, keys, client, server, tamper=lambda server: None, **options):
    """The datagrams of a real handshake."""
    with keys.open("a") as log:
        configuration = client_configuration(identity, secrets_log_file=log, **options)
        one = Connection(configuration=configuration, negotiation=client)
        other = Connection(
            configuration=server_configuration(identity),
            negotiation=server,
            original_destination_connection_id=one.original_destination_connection_id,
        )
        tamper(other)
        one.connect(SERVER, 0)
        datagrams, ways = [], [(one, other, (CLIENT, SERVER)), (other, one, (SERVER, CLIENT))]
        for now in range(1, 4):
            for sender, receiver, ends in ways:
                for payload, _ in sender.datagrams_to_send(now / 100):
                    receiver.receive_datagram(payload, ends[0], now / 100)
                    datagrams.append(Datagram(*ends, payload))
    return datagrams
