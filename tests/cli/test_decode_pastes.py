"""`quicvn decode` on bytes as tools, languages and chat programs write them."""

import base64
import json
import random
import subprocess
import textwrap
from contextlib import suppress

import pytest
from quicvn import tools
from quicvn.tools._decode.hex import from_file
from quicvn.tools._decode.unpack import unpack
from support import LOOPBACK, ROOT, first_datagram, rfc_initial, run, tool, version_negotiation

VALUE = bytes.fromhex("000000016b3343cf00000001")
SAMPLES = {
    "value": VALUE,
    "one version": VALUE[:4],
    "odd length": b"\x11\x0c" + VALUE + b"\x0e\x01\x08",
    "text like hex": version_negotiation([1, 0x61626364], b"0010 de ad", b"*  |0020: ab"),
    "initial": rfc_initial(9369),
    "repeated rows": first_datagram(1) + b"\x07",
}
DUMPS = """\
xxd|xxd -u -g1|xxd -g4|xxd -g0|xxd -c8|xxd -c32|xxd -a|xxd -e|xxd -d|xxd -b|xxd -p|xxd -i
xxd -o 4096|hexdump|hexdump -v|hexdump -C|hexdump -Cv|hexdump -x|hexdump -b|hexdump -d|hexdump -o
od|od -x|od -b|od -tx1|od -tx4|od -tu1|od -td1|od -Ax -tx1z|od -Ad -tx1|od -Ax -tx2z -w8
od -An -v -tx1|od -An -v -tu1|od -An -v -b|base64""".replace("\n", "|").split("|")


def read(text, form=None):
    (data,), _ = unpack([text], form, framed=False)
    return data


def dump(command, data):
    name, *flags = command.split()
    done = subprocess.run([tool(name), *flags], input=data, capture_output=True, check=True)
    return done.stdout.decode()


def pastes(text):
    """As it is, on one line, with Windows line ends, and with no-break spaces."""
    return [text, " ".join(text.split()), text.replace("\n", "\r\n"), text.replace(" ", "\xa0")]


@pytest.mark.parametrize("command", DUMPS)
def test_dumps(command):
    for name, data in SAMPLES.items():
        for text in pastes(dump(command, data)):
            assert read(text) == data, (name, text[:300])


@pytest.mark.parametrize("command", DUMPS)
def test_a_dump_of_any_bytes_is_read_right_or_with_its_doubt_named(command):
    source = random.Random(command)
    for _ in range(6):
        alphabet = source.choice([range(256), b"\0\0\0\0\0\1", b"0a *.", range(10, 100)])
        data = bytes(source.choices(alphabet, k=source.choice([4, 7, 16, 17, 32, 70])))
        for text in pastes(dump(command, data))[:2]:
            try:
                parts, notes = unpack([text], None, framed=False)
            except ValueError as error:
                assert "--from" in str(error) or "could start with" in str(error), text
            else:
                assert parts == [data] or any("could" in note for note in notes), text


@pytest.mark.parametrize("command", ["xxd", "xxd -g1", "hexdump", "hexdump -C", "od -Ax -tx1"])
@pytest.mark.parametrize("data", [VALUE * 2, b"\x20\x29" + b"a row that ends in words " + VALUE])
def test_no_row_is_lost_to_a_label_or_to_wrapping(command, data):
    text = dump(command, data)
    for label in ("payload: ", "12:00:01 DEBUG received ", "see `"):
        assert read(label + text) == data
    for width in range(30, 100, 5):
        assert read(textwrap.fill(" ".join(text.split()), width)) == data
        assert read("\n".join(textwrap.fill(row, width) for row in text.splitlines())) == data
    for line_end in ("", "\\n"):
        with pytest.raises(ValueError, match="looks like a dump"):
            read(text.replace("\n", line_end))


@pytest.mark.parametrize("offset", ["{:02x}", "{:#x}", "{:8x}", "{:d}", "{:04d}"])
def test_short_offsets_are_not_data(offset):
    data = SAMPLES["initial"]
    rows = [f"{offset.format(at)}: {data[at : at + 16].hex(' ')}" for at in range(0, len(data), 16)]
    assert read("\n".join(rows)) == read(" ".join(rows)) == data
    assert read(rows[0]) == data[:16]
    for count in (2, 3, 20):
        assert read("payload: " + "\n".join(rows[:count])) == data[: 16 * count]


def test_a_lone_cell_that_was_wrapped_is_kept():
    data = VALUE * 2
    assert read(f"0000: {data[:16].hex(' ')}\n0010: {data[16:-1].hex(' ')}\n01") == data


@pytest.mark.parametrize(
    "text",
    [
        repr(VALUE),
        repr(bytearray(VALUE)),
        repr(VALUE.hex().encode()),
        repr(list(VALUE)),
        json.dumps(VALUE.decode("latin-1")),
        json.dumps(repr(VALUE)[2:-1]),
        f'bytes.fromhex("{VALUE.hex(" ")}")',
        f"value = {VALUE[:5]!r} \\\n    {VALUE[5:]!r}",
        repr(VALUE).replace("'", ""),
        repr(VALUE).replace("'", "\u2019"),
        r'b"\0\0\0\x01k3C\xcf\0\0\0\x01"',
        r"$'\000\000\000\001\153\063\103\317\0\0\0\1'",
        "0 0 0 1 107 51 67 207 0 0 0 1",
        "0 0 0 1 6b 33 43 cf 0 0 0 1",
        "0:0:0:1:6b:33:43:cf:0:0:0:1",
        "[00, 00, 00, 01, 6b, 33, 43, cf, 00, 00, 00, 01]",
        "[1, 1798521807, 1]",
        '["00000001", "6b3343cf", "00000001"]',
        "static const uint32_t value[3] = {0x1, 0x6b3343cfu, 1};",
        "uint8_t v1[12] = {\n0, 0, 0, 1, /* [2] */ 0x6b, 0x33, 0x43, 0xcf, // v2\n0, 0, 0, 1,\n};",
        "char p[] = {0, 0, 0, 1, /* ..\\x */ 0x6b, 0x33, 0x43, 0xcf, /* \\'. */ 0, 0, 0, 1};",
        "std::array<uint8_t, 12> value = {{0, 0, 0, 1, 0x6b, 0x33, 0x43, 0xcf, 0, 0, 0, 1}};",
        "const VALUE: [u8; 12] = [0u8, 0, 0, 1, 107, 51, 67, 207, 0, 0, 0, 1];",
        "value := []byte{0x0, 0x0, 0x0, 0x1, 0x6b, 0x33, 0x43, 0xcf, 0x0, 0x0, 0x0, 0x1}",
        "&[0, 0, 0, 1, 107, 51, 67, 207, 0, 0, 0, 1]",
        "Version Information: 000000016b3343cf00000001",
        "00000001: 6b3343cf 00000001",
        "0120   00 00 00 01 6b 33 43 cf 00 00 00 01   ....k3C.....",
        "[0 0 0 1 107 51 67 207 0 0 0 1]",
        "new byte[] {0, 0, 0, 1, 0x6b, 0x33, 0x43, (byte) 0xcf, 0, 0, 0, 1}",
        "[0, 0, 0, 1, 107, 51, 67, -49, 0, 0, 0, 1]",
        "<Buffer 00 00 00 01 6b 33 43 cf 00 00 00 01>",
        "Uint8Array(12) [ 0, 0, 0, 1, 107, 51, 67, 207, 0, 0, 0, 1 ]",
        "00-00-00-01-6B-33-43-CF-00-00-00-01",
        "00\u202f00\u200900\u300001\u200b 6b\xa033\u200743 cf\u202800000001",
        "```text\n000000016b3\n343cf00000001\n```",
        "`000000016b3343cf00000001`",
        "0000 0100 336b cf43 0000 0100",
        "0000   00 00 00 01 6b 33 43 cf 00 00 00 01",
        "0000   00 00 00 01 6b 33 43 cf  00 00 00 01   \xb7\xb7\xb7\xb7k3C\xb7 \xb7\xb7\xb7\xb7",
        "0000 - 00 00 00 01 6b 33 43 cf-00 00 00 01               ....k3C.....",
        "$ xxd value.bin\n00000000: 0000 0001 6b33 43cf 0000 0001  \u2026.k3C\u2026..\n$",
        "0x4010 <value>:\t0x00\t0x00\t0x00\t0x01\t0x6b\t0x33\t0x43\t0xcf\n"
        "0x4018 <value+8>:\t0x00\t0x00\t0x00\t0x01",
        "0x7ffe0a14:\t0x01000000\t0xcf43336b\t0x01000000",
        base64.urlsafe_b64encode(VALUE).decode(),
    ],
)
def test_literals_and_lists(text):
    assert read(text) == VALUE


def test_c_fills_an_array_up():
    assert read("uint8_t datagram[1200] = {0xc0, 0, 0, 0, 1};") == b"\xc0\0\0\0\1" + bytes(1195)


def test_any_python_literal():
    source = random.Random(9368)
    for _ in range(500):
        data = VALUE[:4] + bytes(
            source.choices(b"\0\1'\"\\ \n/#*[],x0a\xff", k=source.randrange(20))
        )
        assert read(repr(data)) == read(repr(list(data))) == data


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("[17, 12, 10, 26]", "--from hex or --from decimal"),
        ("5 9 23 45", "--from hex or --from decimal"),
        ("29", "write ff00001d for draft-29"),
        ("5, 2, 300", "not all bytes"),
        (r"b'\x00\x0'", "broken escape"),
        (r"bytes([0, 0, 0, 1]) + b'k3C\xcf'", "more than a literal"),
        ("value = [0, 0, 0, 1] * 2", "not a hexadecimal digit"),
        ("c2VjcmV0", "add --from base64"),
        ("[0, 0, 0, 1, ... 8 more items]", "not a hexadecimal digit"),
        ("00000000: 0000 0001 6g33 43cf  ....k3C.", "offset 00000000"),
        ("0000  00 00 00 01 00 00 00 01\n0010  00 00 00 01", "does not lead up"),
        ("0000000 0000 0100\n*", "ends in *"),
        ("0000000 0000 0100\n*\nffffff0", "does not lead up"),
        (r"0000000  \0  \0  \0 001   k   3   C 317", "make it again with xxd"),
        ("0000000 0000\n*\n001fff0 0001\n*\n003ffe0", "longer than any datagram"),
        ("0 " * 600_000, "over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubt_is_named(text, doubt):
    with pytest.raises(ValueError) as raised:
        read(text)
    assert doubt in str(raised.value)


def test_from_settles_a_doubt(quicvn, tmp_path):
    assert read("[17, 12, 10, 26]", "hex") == b"\x17\x12\x10\x26"
    assert read("[17, 12, 10, 26]", "decimal") == b"\x11\x0c\x0a\x1a"
    assert read("0000 0100", "hex") == b"\0\0\1\0"
    (tmp_path / "text").write_bytes(b"Q050")
    decoded = quicvn("decode", "--json", "--from", "raw", tmp_path / "text").json
    assert decoded["information"]["chosen"] == "0x51303530"


def test_a_guess_is_told_and_never_hides_a_fault():
    assert tools.decode(repr(list(VALUE))).notes == ("read as decimal numbers",)
    assert "could be hexadecimal or decimal" in tools.decode("17 12 10 26").notes[0]
    wrong_order = tools.decode("01000000 cf43336b")
    assert wrong_order.information.chosen == 0x01000000 and "little-endian" in wrong_order.notes[0]
    assert "little-endian" in tools.decode("cf43336b").notes[0]
    assert tools.decode("1798521807").information.chosen == 0x6B3343CF


def test_a_dump_that_the_shell_has_split(quicvn):
    words = dump("xxd", b"\x11\x0c" + VALUE + b"\x0e\x02\x80\x01").split()
    assert ".." in words
    assert "v2, v1" in quicvn("decode", *words).out
    assert "no file" in quicvn("decode", ROOT / "README.md", "missing", status=2).err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1252"])
def test_a_saved_paste(quicvn, tmp_path, encoding):
    for text in VALUE.hex(" "), dump("hexdump -x", VALUE), dump("od -An -tu1", VALUE):
        (tmp_path / "saved").write_bytes(text.replace(" ", "\xa0").encode(encoding))
        assert "v2, v1" in quicvn("decode", tmp_path / "saved").out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("stray", ["\0", "\0\0\0", "\b", "\x04", "\x1a", "\x1b"])
def test_a_stray_control_character_is_never_the_peers_fault(encoding, stray):
    """Wherever it stands, the paste is read right or refused."""
    for text in VALUE.hex(), VALUE.hex(" ") + "\n", dump("xxd", VALUE), repr(list(VALUE)):
        for at in range(len(text) + 1):
            damaged = text[:at] + stray + text[at:]
            with suppress(ValueError):
                assert read(from_file(damaged.encode(encoding))) == VALUE, damaged


def test_a_stray_nul_is_named_unless_it_ends_the_text(quicvn, tmp_path):
    saved, digits = tmp_path / "saved", VALUE.hex().encode()
    for content in digits + b"\0", digits.ljust(256, b"\0"), b"donn\xe9es: " + digits:
        saved.write_bytes(content)
        assert "v2, v1" in quicvn("decode", saved).out
    for at in (0, 1, 8):
        saved.write_bytes(digits[:at] + b"\0" + digits[at:])
        assert r"stray control character '\x00'" in quicvn("decode", saved, status=2).err


def test_bytes_that_are_mostly_letters_stay_bytes():
    parameters = b"\x20\x3f" + b"a" * 63 + b"\x11\x0c" + VALUE
    for content in b"abcdabcd\0\0\0\1", b"Q050\0\0\0\0", parameters:
        assert from_file(content) == content


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_unmarked_utf16_may_start_with_any_character(encoding):
    text = f"\u201c{VALUE.hex()}\u201d"
    assert from_file(text.encode(encoding)) == text


@pytest.mark.parametrize("command", ["tcpdump -x", "tcpdump -XX", "tcpdump -vX", "tshark -x"])
@pytest.mark.parametrize(
    ("capture", "count"), [("aioquic-compatible", 2), ("ngtcp2-chacha-sll2", 1)]
)
def test_whole_packets(command, capture, count):
    (name, flag), path = command.split(), LOOPBACK / f"{capture}.pcapng"
    first = ["-n", "-r", path, "-c", count]
    payloads = run(tool("tshark"), *first, "-Tfields", "-e", "udp.payload").stdout.split()
    text = run(tool(name), *first, flag).stdout
    assert [part.hex() for part in unpack([text], None, framed=True)[0]] == payloads
    assert tools.decode(text).hello
    if count == 1 and name == "tcpdump":
        assert tools.decode(" ".join(text.split())).hello


def test_ipv6_tunnels_and_what_is_not_udp():
    def ipv6(protocol, body):
        return b"\x60\0\0\0" + len(body).to_bytes(2) + bytes([protocol, 64]) + bytes(32) + body

    def udp(payload):
        return b"\x12\xb5\x01\xbb" + (8 + len(payload)).to_bytes(2) + b"\0\0" + payload

    packet, ethernet = version_negotiation([1]), b"\xfe" * 12 + b"\x86\xdd"
    inner = ethernet + ipv6(60, b"\x11" + bytes(7) + udp(packet))
    for frame in (udp(packet), inner, ethernet + ipv6(17, udp(b"\x08" + bytes(7) + inner))):
        assert tools.decode(frame).offered == (1,)
    assert "only 22 of" in tools.decode(inner[:-1]).notes[1]
    for protocol, cause in [(6, "protocol 6"), (44, "fragment")]:
        with pytest.raises(ValueError, match=cause):
            tools.decode(ipv6(protocol, bytes(20)))
