"""One recorded downgrade, behind every header that networks and capture tools add."""

import io
import random
import struct

import pytest
from quicvn import tools
from support import run, tool
from support.captures import CLIENT, SERVER, fragments, ip, pcap, pcapng, recorded, udp
from support.downgrade import DATAGRAMS, FOUND, PACKETS, errors
from support.wrappings import (
    FRAMINGS,
    TUNNELS,
    WRAPPINGS,
    a_msdu,
    framed,
    nflog,
    over_ip,
    snap,
    vxlan,
    wifi,
)

OVER_IPV6 = recorded("aioquic-downgrade", ("2001:db8::1", 50000), ("2001:db8::2", 443))


@pytest.mark.parametrize("name", WRAPPINGS)
def test_wrappings(name):
    link, wrap = WRAPPINGS[name]
    for datagrams, client in (DATAGRAMS, "192.0.2.1:50000"), (OVER_IPV6, "[2001:db8::1]:50000"):
        capture = pcap([wrap(ip(datagram)) for datagram in datagrams], link)
        assert errors(capture) == FOUND
        assert next(tools.inspect(io.BytesIO(capture))).client == client


def test_tshark_finds_the_same_datagram_in_every_wrapping(tmp_path):
    sections = [pcapng([wrap(PACKETS[0])], link) for link, wrap in WRAPPINGS.values()]
    (tmp_path / "all").write_bytes(b"".join(sections))
    # tshark has to be told which labels are pseudowires, and of the port.
    options = ["-d", "mpls.label==99,pwethnocw", "-d", "mpls.label==98,pwethcw"]
    options += ["-d", "udp.port==8472,vxlan"]
    fields = ["-T", "fields", "-E", "occurrence=l", "-e", "udp.payload"]
    lines = run(tool("tshark"), "-r", tmp_path / "all", *options, *fields).stdout.splitlines()
    seen = dict(zip(WRAPPINGS, lines, strict=True))
    assert [name for name in seen if seen[name] != DATAGRAMS[0].payload.hex()] == []


@pytest.mark.parametrize(
    ("link", "wrap"),
    [
        (239, lambda p: nflog(p, ">")),
        (149, FRAMINGS["pktap"][1]),
        (105, lambda p: wifi(snap(p), 0x41)),
        (105, lambda p: wifi(b"\1\0\0\x20\0\0\0\0" + snap(p) + bytes(8), 0x41)),
    ],
    ids=["big-endian nflog", "pktap of macOS", "decrypted 802.11", "and with its CCMP header"],
)
def test_what_only_some_systems_write(link, wrap):
    assert errors(pcap(map(wrap, PACKETS), link)) == FOUND


def test_several_datagrams_in_one_a_msdu():
    assert errors(pcap([a_msdu(*PACKETS[:3]), a_msdu(*PACKETS[3:])], 105)) == FOUND


@pytest.mark.parametrize("seed", range(20))
def test_eight_tunnels_in_any_order(seed):
    rng = random.Random(seed)
    packets = PACKETS
    for name in rng.sample(sorted(TUNNELS), 8):
        packets = [TUNNELS[name](packet) for packet in packets]
    assert errors(pcap(packets)) == FOUND


@pytest.mark.parametrize("port", [4789, 8472, 4790, 6081, 2152, 4754, 6635])
def test_quic_on_the_port_of_a_tunnel(port):
    for ends in (CLIENT, (SERVER[0], port)), ((CLIENT[0], port), SERVER):
        assert errors(pcap(map(ip, recorded("aioquic-downgrade", *ends)))) == FOUND


def patched(packet, *changes):
    packet = bytearray(packet)
    for at, value in changes:
        struct.pack_into(">H", packet, at, value)
    return bytes(packet)


def test_lengths_that_offload_leaves_at_zero():
    for changes in [(2, 0)], [(24, 0)], [(2, 0), (24, 0)]:
        assert errors(pcap(patched(packet, *changes) for packet in PACKETS)) == FOUND
    assert errors(pcap(patched(ip(datagram), (4, 0), (44, 0)) for datagram in OVER_IPV6)) == FOUND


def test_a_long_trailer_is_not_taken_for_a_version():
    capture = pcap([framed(packet) + b"\x17" * 48 for packet in PACKETS], 1)
    [plain, _], [trailed, _] = (tools.inspect(io.BytesIO(c)) for c in (pcap(PACKETS), capture))
    assert trailed.version_negotiation == plain.version_negotiation and errors(capture) == FOUND


@pytest.mark.parametrize("datagrams", [DATAGRAMS, OVER_IPV6], ids=["v4", "v6"])
def test_mirrored_fragments_inside_a_fragmented_tunnel(datagrams):
    rng, packets = random.Random(9368), []
    ends = DATAGRAMS[0]._replace(source=("203.0.113.1", 0), destination=("203.0.113.2", 0))
    for number, datagram in enumerate(datagrams):
        pieces = []
        for at, inner in enumerate(fragments(datagram, udp(datagram), 17, number)):
            pieces += 2 * [*fragments(ends, vxlan(inner)[20:], 17, 10 * number + at, 256)]
        packets += rng.sample(pieces, len(pieces))
    assert errors(pcap(packets)) == FOUND


def test_a_datagram_that_icmp_quotes_is_no_attempt():
    assert errors(pcap([over_ip(1, b"\3\3" + bytes(6) + PACKETS[0])])) == []
