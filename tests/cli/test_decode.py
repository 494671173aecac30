"""`quicvn decode`."""

import gzip
import lzma
from itertools import permutations

import pytest
from aioquic.quic.crypto import CryptoPair
from quicvn import V1, V2, tools
from support import (
    DATA,
    DCID,
    LOOPBACK,
    ROOT,
    first_datagram,
    json_lines,
    rfc_initial,
    version_negotiation,
)
from support.attempts import client_hello, crypto, flight, header, request
from support.flights import opened

VALUE = {"dialect": None, "chosen": "0x00000001", "available": ["0x6b3343cf", "0x00000001"]}


@pytest.mark.parametrize(
    "pasted",
    [
        ["000000016b3343cf00000001"],
        ["0x00000001", "0X6B3343CF,", "0x00000001"],
        ["00:00:00:01:6b:33:43:cf\r\n00 00 00 01\n"],
        ["{0x0, 0x0, 0x0, 0x1, 0x6b, 0x33, 0x43, 0xcf, 0x0, 0x0, 0x0, 0x1}"],
        [r"\x00\x00\x00\x01\x6b\x33\x43\xcf\x00\x00\x00\x01"],
    ],
)
def test_hex_as_people_paste_it(quicvn, pasted):
    assert quicvn("decode", "--json", *pasted).json["information"] == VALUE


def test_real_blocks(quicvn):
    for line in json_lines(LOOPBACK / "parameters.jsonl"):
        decoded = quicvn("decode", "--json", line["parameters"]).json
        assert (decoded["kind"], decoded["information"]) == (
            "parameters",
            line["client_information"],
        )


def test_files(quicvn, tmp_path):
    packet, text = rfc_initial(9369), (DATA / "rfc9369-a2.hex").read_text()
    dump = "".join(
        f"{at:04x}   {packet[at : at + 16].hex(' ')}   abcdef.\n" for at in range(0, 1200, 16)
    )
    for saved in (packet, text.encode("utf-8-sig"), text.upper().encode("utf-16"), dump.encode()):
        (tmp_path / "saved").write_bytes(saved)
        out = quicvn("decode", tmp_path / "saved").out
        assert "v2, initial packet" in out and "example.com" in out and "8394c8f03e515708" in out


def test_a_flight_over_two_datagrams(quicvn):
    one, two = (ROOT / f"c-examples/aioquic-{n}.bin" for n in (1, 2))
    assert "not whole" in quicvn("decode", one).out
    assert quicvn("decode", "--json", two, one).json["information"] == {**VALUE, "dialect": "rfc"}


def test_any_order_shows_the_hello():
    """Once answered, a client bears the server's ID under the first keys (RFC 9000 §7.2)."""
    hello, later = client_hello(V1, V2, V1), {"dcid": b"server", "keyed": b"original"}
    datagrams = [
        request(crypto(hello[:30])),
        request(crypto(hello[30:60], 30), number=1, **later),
        request(crypto(hello[60:], 60), number=2, **later),
        header(V1, 1, b"original", b"client") + b"\x28" + bytes(40),  # 0-RTT
    ]
    for order in permutations(datagrams):
        result = tools.decode(*order)
        assert (result.server_name, result.information.available) == ("example.net", (V2, V1))
        assert (result.header.dcid, result.errors, result.notes) == (b"original", (), ())


def test_a_datagram_that_never_opens_is_named_by_its_place():
    result = tools.decode(request(b"", keyed=b"another"), flight(V1, V1))
    assert result.hello and [note[:11] for note in result.notes] == ["datagram 1:"]


def resealed(change=lambda frames: frames, first_byte=0xC3, dcid=DCID):
    """The Initial packet of RFC 9001 with one thing changed, protected by aioquic."""
    keys, frames = CryptoPair(), change(opened(rfc_initial(9001))[2])
    keys.setup_initial(dcid, is_client=True, version=V1)
    length = (0x4000 + 4 + len(frames) + 16).to_bytes(2)
    header = bytes([first_byte, 0, 0, 0, 1, len(dcid), *dcid, 0, 0, *length, 0, 0, 0, 2])
    return keys.encrypt_packet(header, frames, 2)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"first_byte": 0xCF}, "reserved_bits"),
        ({"dcid": bytes(21)}, "long_connection_id"),
        ({"change": lambda frames: frames + b"\x1e"}, "forbidden_frame"),
        (
            {"change": lambda frames: frames.replace(b"\0\x39\0\x32", b"\xff\xa5\0\x32")},
            "missing_parameters",
        ),
    ],
)
def test_a_refused_flight_is_shown_with_its_fault(quicvn, options, reason):
    assert quicvn("decode", "--json", resealed().hex()).json["errors"] == []
    decoded = quicvn("decode", "--json", resealed(**options).hex(), status=1).json
    assert (decoded["server_name"], decoded["errors"]) == ("example.com", [reason])


def test_a_message_that_is_no_hello_asks_for_no_more_datagrams():
    result = tools.decode(resealed(lambda frames: frames.replace(b"\1\0\0\xed", b"\2\0\0\xed")))
    assert ([error.reason for error in result.errors], result.notes) == (["malformed_hello"], ())


def test_a_compressed_or_large_capture_is_sent_to_inspect(quicvn, tmp_path):
    capture = (LOOPBACK / "aioquic-retry.pcapng").read_bytes()
    for content in (gzip.compress(capture), lzma.compress(capture), capture * 300):
        (tmp_path / "capture").write_bytes(content)
        assert "use inspect" in quicvn("decode", tmp_path / "capture", status=2).err


def test_other_datagrams():
    assert tools.decode(version_negotiation([V2, V1])).offered == (V2, V1)
    assert tools.decode(version_negotiation([V1])[:-1]).errors[0].reason == "malformed"
    assert tools.decode(first_datagram(7)).header.version == 7


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("0000000100", "malformed_information"),
        ("0000000100000000", "zero_version"),
        ("110400000001110400000001", "duplicate_parameter"),
        ("01048000ea", "malformed_parameters"),
    ],
)
def test_findings(quicvn, text, reason):
    assert f"FINDING {reason}" in quicvn("decode", text, status=1).out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("missing.bin", "neither a file nor hex"),
        ("123", "3 hexadecimal digits"),
        (" ", "no bytes"),
        ("\x1b[2J", r"\x1b"),
        (LOOPBACK / "aioquic-retry.pcapng", "use inspect"),
        ("/dev/zero", "over the limit"),
    ],
)
def test_unusable_input(quicvn, text, cause):
    assert cause in quicvn("decode", text, status=2).err


@pytest.mark.parametrize("size", [1199, 1200])
def test_a_first_datagram_that_is_too_small(size):
    datagram = flight(V1, V1, size=size - len(flight(V1, V1, size=1000)) + 1000)
    result = tools.decode(datagram)
    assert result.hello and ("§14.1" in "".join(result.notes)) == (size < 1200)
