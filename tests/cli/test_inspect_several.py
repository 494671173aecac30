"""One recorded downgrade, spread over files by Wireshark's own tools."""

import re
import resource
import sys

import pytest
from support import LOOPBACK, run, tool
from support.attempts import timed
from support.captures import pcap
from support.downgrade import DATAGRAMS, FOUND, KEYS, PACKETS

CAPTURE = LOOPBACK / "aioquic-downgrade.pcapng"


def found(quicvn, *files, status=1):
    done = quicvn("inspect", "--json", "--keylog", KEYS, *files, status=status)
    assert [line["errors"] for line in done.lines] == FOUND
    return done


@pytest.fixture
def ring(tmp_path):
    """A file for each packet."""
    run(tool("editcap"), "-c", 1, CAPTURE, tmp_path / "ring.pcapng")
    return sorted(tmp_path.iterdir())


def test_a_ring_in_any_order(quicvn, ring):
    for files in ring[::-1], ring[1::2] + ring[::2]:
        assert f"{len(PACKETS)} packets: " in found(quicvn, *files).err


@pytest.mark.parametrize("kind", ["pcap", "nsecpcap", "modpcap", "pcapng"])
def test_what_mergecap_joins(quicvn, ring, kind, tmp_path):
    run(tool("mergecap"), "-a", "-F", kind, "-w", tmp_path / "joined", *ring)
    first = run(tool("tshark"), "-r", tmp_path / "joined", "-c1", "-tud").stdout.split()[1:3]
    assert found(quicvn, tmp_path / "joined").json["time"][:26] == "T".join(first)[:26]


def test_a_damaged_file_is_named_and_the_others_are_read(quicvn, ring, tmp_path):
    (tmp_path / "damaged").write_bytes(pcap([]) + b"\xff" * 16)
    (tmp_path / "empty").touch()
    err = found(quicvn, tmp_path / "damaged", *ring, tmp_path / "empty", status=2).err
    assert re.search("damaged: .*byte 24", err) and re.search("empty: .*not a pcap", err)


@pytest.mark.parametrize(("step", "warned"), [(0.2, False), (0.4, True), (60, True)])
def test_going_back_in_time_is_named(quicvn, tmp_path, step, warned):
    (tmp_path / "joined").write_bytes(b"".join(timed([(100 - t, DATAGRAMS[0])]) for t in (0, step)))
    assert ("back in time" in quicvn("inspect", tmp_path / "joined").err) == warned


@pytest.mark.parametrize("count", [200, 201])
def test_too_many_overlapping_files_are_named(quicvn, tmp_path, count):
    for at in range(count):
        (tmp_path / str(at)).write_bytes(timed([(time, DATAGRAMS[0]) for time in (1, 2)]))
    assert ("back in time" in quicvn("inspect", *tmp_path.iterdir()).err) == (count > 200)


def test_more_files_than_descriptors(tmp_path):
    for at in range(300):
        second = pcap([PACKETS[-1]] * 2, gap=at)
        (tmp_path / f"ring{at}").write_bytes(second[:24] + second[24 + 16 + len(PACKETS[-1]) :])

    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32))

    done = run(sys.executable, "-m", "quicvn", "inspect", *tmp_path.iterdir(), preexec_fn=limit)
    assert "300 packets: " in done.stderr


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("at", range(7))
def test_a_stray_time_stamp_ends_no_attempt(quicvn, saved, at, copies):
    events = [(100, datagram) for datagram in DATAGRAMS]
    events[at:at] = [(2**31, DATAGRAMS[0]._replace(payload=b"\0"))] * copies
    capture = saved(timed(events))
    found(quicvn, capture)


@pytest.mark.parametrize("before", range(8))
def test_a_stray_time_stamp_after_a_silence_ends_no_attempt(quicvn, saved, before):
    other = DATAGRAMS[0]._replace(payload=b"\0")
    events = [(100, other), *((200, one) for one in [other] * before + DATAGRAMS)]
    events.insert(8, (2**31, other))
    capture = saved(timed(events))
    found(quicvn, capture)


@pytest.mark.parametrize("before", range(10))
def test_an_attempt_just_after_a_long_silence(quicvn, saved, before):
    """Its first packets are reordered, and other traffic comes between all of them."""
    other, order = DATAGRAMS[0]._replace(payload=b"\0"), [2, 3, 0, 1, *range(4, len(DATAGRAMS))]
    late = [other] * before + [one for at in order for one in (DATAGRAMS[at], other)]
    capture = saved(timed([(100, other), *((9000, one) for one in late)]))
    found(quicvn, capture)
