"""One recorded downgrade, in every container, link and state of repair."""

import contextlib
import gzip
import io
import os
import pty
import re
import subprocess
import sys
import termios

import pytest
from quicvn import tools
from support import LOOPBACK, ROOT, run
from support.captures import LINKS, ip, pcap, pcapng, recorded, secrets, udp
from support.downgrade import DATAGRAMS, FOUND, KEYS, PACKETS, errors


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("ends", [(), (("2001:db8::1", 1), ("2001:db8::2", 53))], ids=["v4", "v6"])
def test_links(link, ends):
    number, frame = LINKS[link]
    frames = [frame(ip(datagram)) for datagram in recorded("aioquic-downgrade", *ends)]
    assert errors(pcap(frames, number)) == FOUND
    client = next(tools.inspect(io.BytesIO(pcapng(frames, number)))).client
    assert client == ("[2001:db8::1]:1" if ends else "192.0.2.1:50000")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_containers(order, wrap):
    other = "<>"[order == "<"]
    frames = [LINKS["vlan"][1](packet) for packet in PACKETS[4:]]
    for data in [
        pcap(PACKETS, order=order),
        pcap(PACKETS, order=order, magic=0xA1B23C4D),
        pcap(PACKETS[:4], order=order) + pcap(frames, 1, other),
        pcapng(PACKETS, order=order, simple=True),
        pcapng(PACKETS[:4], order=order) + pcapng(frames, 1, other),
    ]:
        assert errors(wrap(data)) == FOUND
    assert errors(wrap(pcapng(PACKETS, order=order, keys=KEYS.read_bytes())), None) == FOUND
    late = pcapng(PACKETS, order=order) + secrets(KEYS.read_bytes(), order)
    assert errors(wrap(late), None) == FOUND


def test_ip_fragments():
    packets = []
    for datagram in DATAGRAMS:
        whole = udp(datagram)
        packets += [ip(datagram, body=whole[16:], fragment=2), ip(datagram, 17, whole[:16], 0x2000)]
    assert errors(pcap(packets)) == FOUND


def test_a_stream_that_trickles():
    class Trickle(io.BytesIO):
        def read1(self, size):
            return self.read(1)

    assert len([*tools.inspect(Trickle(gzip.compress(pcapng(PACKETS))))]) == 2


def test_standard_input():
    command = [sys.executable, "-m", "quicvn", "inspect", "--json", "--keylog", KEYS, "-"]
    done = run(*command, input=gzip.compress(pcap(PACKETS)), encoding=None, status=1)
    assert b'"errors":["downgrade"]' in done.stdout and b"2 attempts" in done.stderr


@pytest.mark.parametrize("write", [pcap, pcapng])
def test_a_cut_off_file_yields_all_that_was_read(quicvn, write, tmp_path):
    data = write(PACKETS)[:-10]
    (tmp_path / "cut").write_bytes(data)
    done = quicvn("inspect", "--json", "--keylog", KEYS, tmp_path / "cut", status=2)
    assert [line["errors"] for line in done.lines] == FOUND
    assert re.search(rf"cut off.* {len(data)}\b.* {len(PACKETS) - 1} whole", done.err)
    (tmp_path / "cut").write_bytes(gzip.compress(write(PACKETS))[:-30])
    done = quicvn("inspect", "--summary", "--json", tmp_path / "cut", status=2)
    assert done.json["attempts"] == 2 and "cut off" in done.err


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "it is empty"),
        (b"GET / HTTP/1.1\r\n", "not a pcap or pcapng"),
        (b"\x28\xb5\x2f\xfd....", "zstd"),
        (b"\x1f\x8b and no more of gzip", "damaged"),
        (pcap(PACKETS, link=187), "link type 187"),
        (pcap([]) + b"\xff" * 16, "damaged at byte 24"),
        (pcapng([]) + bytes(12), "damaged at byte 48"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_captures(quicvn, data, cause, saved):
    capture = saved(data)
    assert cause in quicvn("inspect", capture, status=2).err


def test_missing_files_are_named(quicvn):
    assert "nowhere: No such file" in quicvn("inspect", "nowhere", status=2).err
    assert "tests: Is a directory" in quicvn("inspect", ROOT / "tests", status=2).err
    assert "no.keys: No such file" in quicvn("inspect", "--keylog", "no.keys", "-", status=2).err


def test_one_unknown_link_among_known_ones(quicvn, tmp_path):
    (tmp_path / "mixed").write_bytes(pcapng([b"radio"], 187) + pcapng(PACKETS))
    done = quicvn("inspect", "--json", tmp_path / "mixed")
    assert len(done.lines) == 2 and "link type 187" in done.err


@pytest.mark.parametrize("snap", [30, 96, 600])
def test_a_short_snap_length_is_named(quicvn, snap, tmp_path):
    (tmp_path / "short").write_bytes(pcap(PACKETS, snap=snap))
    done = quicvn("inspect", "--json", tmp_path / "short", status=0 if snap > 30 else 2)
    assert "snap length" in done.err and len(done.lines) == (2 if snap > 30 else 0)
    assert all(any(f"at {snap} bytes" in note for note in line["notes"]) for line in done.lines)


TEXT = KEYS.read_text()


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r").encode("utf-16-be"),
        f"# a comment\n\n  {TEXT.lower()}\n".encode(),
        TEXT.upper().replace(" ", "\t").replace("\n", " # why\n").rstrip().encode(),
    ],
    ids=range(5),
)
def test_key_logs_as_people_save_them(saved, tmp_path):
    (tmp_path / "keys").write_bytes(saved)
    assert errors(pcap(PACKETS), tmp_path / "keys") == FOUND


def test_bad_key_logs(quicvn, tmp_path):
    capture, keys = LOOPBACK / "aioquic-downgrade.pcapng", tmp_path / "keys"
    keys.write_text(f"{TEXT}SERVER_HANDSHAKE_TRAFFIC_SECRET 12")
    assert "line 5" in quicvn("inspect", "--keylog", keys, capture, status=1).err
    assert "not a key log" in quicvn("inspect", "--keylog", capture, capture, status=2).err
    keys.write_text("".join(f"{line[:-8]}00000000\n" for line in TEXT.splitlines()))
    assert "secret is wrong" in quicvn("inspect", "--keylog", keys, capture).out


def test_a_terminal_gets_colour_and_a_progress_bar():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = [sys.executable, "-m", "quicvn", "inspect", LOOPBACK / "aioquic-nocommon.pcapng"]
    subprocess.run(command, stdout=terminal, stderr=terminal, env={"TERM": "xterm"}, timeout=60)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert b"B/s" in shown and b"\x1b[31m  FINDING no_common_version" in shown
