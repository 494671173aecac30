"""`first_flight`, read back by aioquic."""

import pytest
from aioquic import tls
from aioquic.buffer import Buffer
from aioquic.quic.crypto import CryptoPair
from aioquic.quic.packet import pull_quic_header
from quicvn import V1, V2, VersionInformation
from quicvn.tools import first_flight
from support import DCID, SCID, words


def client_hello(datagrams, version):
    keys, stream = CryptoPair(), b""
    keys.setup_initial(DCID, is_client=False, version=version)
    for datagram in datagrams:
        header = pull_quic_header(buffer := Buffer(data=datagram), host_cid_length=8)
        assert (header.version, header.source_cid, header.token) == (version, SCID, b"token")
        frames = Buffer(data=keys.decrypt_packet(datagram, buffer.tell(), 0)[1])
        while not frames.eof() and frames.pull_uint_var() == 0x06:
            assert frames.pull_uint_var() == len(stream)
            stream += frames.pull_bytes(frames.pull_uint_var())
    return tls.pull_client_hello(Buffer(data=stream))


@pytest.mark.parametrize("version", [V1, V2])
@pytest.mark.parametrize(
    ("information", "end"),
    [
        (VersionInformation(V1, [V2, V1]), b"\x11\x0c" + words(V1, V2, V1)),
        ([0, 7], b"\x11\x08" + words(0, 7)),
        (b"odd", b"\x11\x03odd"),
        (b"", b"\x11\x00"),
        (None, b"\x0f\x04" + SCID),
    ],
)
def test_the_flight_carries_what_it_is_given(version, information, end):
    options = {"dcid": DCID, "scid": SCID, "token": b"token", "server_name": "a.example"}
    datagrams = first_flight(version, information, alpn=["doq", "h3"], **options)
    hello = client_hello(datagrams, version)
    assert min(map(len, datagrams)) >= 1200
    assert (hello.server_name, hello.alpn_protocols) == ("a.example", ["doq", "h3"])
    assert dict(hello.other_extensions)[0x39].endswith(end)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((7, None), {}, "use one of v1, v2, v2-draft"),
        ((V1, [-1]), {}, "numbers of 32 bits"),
        ((V1, bytes(5000)), {}, "information has 5000 bytes"),
        ((V1, None), {"dcid": bytes(256)}, "dcid has 256 bytes"),
        ((V1, None), {"alpn": ""}, "not an ALPN protocol"),
    ],
)
def test_unusable_arguments(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        first_flight(*arguments, **options)
