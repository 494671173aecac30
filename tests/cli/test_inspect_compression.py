"""Captures as each compressor's own tool writes them: whole, joined, cut off and damaged."""

import io
import random

import pytest
from quicvn import tools
from support import run, tool
from support.captures import pcap, pcapng
from support.downgrade import FOUND, KEYS, PACKETS, errors
from support.wrappings import over_ip

FORMATS = ["gzip", "zstd", "lz4 -B4", "xz", "bzip2 -1"]
VARIANTS = ["zstd --long", "zstd --no-check", "pzstd", "lz4 -BD", "lz4 -l", "xz -9", "xz -Csha256"]
# Enough for several blocks in every format.
FILLER = [over_ip(6, random.Random(n).randbytes(500).hex().encode()) for n in range(400)]


def compress(command, data):
    name, *options = command.split()
    return run(tool(name), *options, "-c", input=data, encoding=None).stdout


@pytest.mark.parametrize("command", FORMATS + VARIANTS)
def test_whole_files(command):
    assert errors(compress(command, pcapng(FILLER + PACKETS))) == FOUND


@pytest.mark.parametrize("command", FORMATS)
def test_members_that_trickle_in(command):
    class Trickle(io.BytesIO):
        def read1(self, size):
            return self.read(1)

    data = pcap(PACKETS)
    members = b"".join(compress(command, part) for part in (data[:999], b"", data[999:]))
    attempts = [*tools.inspect(Trickle(members + bytes(8)), keylog=KEYS)]
    assert [[error.reason for error in attempt.errors] for attempt in attempts] == FOUND


def test_files_of_different_formats_joined():
    parts = [compress(command, pcap([p])) for command, p in zip(FORMATS, PACKETS, strict=False)]
    assert errors(b"".join(parts) + pcapng(PACKETS[len(parts) :])) == FOUND


@pytest.mark.parametrize("command", FORMATS)
@pytest.mark.parametrize("harm", ["cut off", "damaged"])
def test_what_came_before_the_harm_is_read(quicvn, command, harm, tmp_path):
    data = compress(command, pcap(PACKETS + FILLER))
    at = len(data) * 3 // 4
    rest = b"\x55" * 64 + data[at + 64 :] if harm == "damaged" else b""
    (tmp_path / "file").write_bytes(data[:at] + rest)
    done = quicvn("inspect", "--json", "--keylog", KEYS, tmp_path / "file", status=2)
    assert [line["errors"] for line in done.lines] == FOUND and f"is {harm} at byte" in done.err


@pytest.mark.parametrize("command", FORMATS)
def test_a_missing_end_is_noticed(command):
    data = compress(command, pcap(PACKETS))
    for lost in range(1, 13):
        with pytest.raises(ValueError, match="cut off"):
            errors(data[:-lost])


@pytest.mark.parametrize("command", FORMATS)
def test_the_readers_own_error_passes_through(command):
    class Failing(io.BytesIO):
        def read1(self, size):
            return self.read(size) or 1 / 0

    with pytest.raises(ZeroDivisionError):
        [*tools.inspect(Failing(compress(command, pcap(PACKETS))[:-100]))]


@pytest.mark.parametrize("command", ["zstd --long=28", "xz --lzma2=dict=192MiB,mf=hc3"])
def test_a_history_beyond_the_limit_is_refused(command):
    with pytest.raises(ValueError, match=r"128 MiB.*pipe"):
        errors(compress(command, pcap(PACKETS)))
