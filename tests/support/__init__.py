"""What the Python-driven tests share: paths, tools and test data."""

import json
import os
import shutil
import subprocess
from contextlib import nullcontext
from pathlib import Path

import pytest
from filelock import FileLock

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests/data"
LOOPBACK = DATA / "loopback"
LIB = ROOT / "target/c/lib"
# Other projects' captures are not ours to copy, so they stay outside this repository.
PUBLIC = Path(os.environ.get("QUICVN_CAPTURES") or os.devnull)

# The connection IDs that the client sends in the vectors.
DCID = bytes.fromhex("8394c8f03e515708")
SCID = bytes.fromhex("c0ffee01")


def absent(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is absent", pytrace=False)
    pytest.skip(f"{what} is absent")


def tool(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or absent(name)


def public(name):
    """A file among other projects' captures."""
    if not os.environ.get("QUICVN_CAPTURES"):
        pytest.skip("QUICVN_CAPTURES names no folder of other projects' captures")
    return PUBLIC / name


def lock(name):
    """Tests run side by side. This keeps them apart while they build something in target/."""
    return FileLock(ROOT / "target" / f"{name}.lock")


def run(*command, status=0, env=None, timeout=900, **options):
    """Runs a command, and fails with its output unless it exits with `status`."""
    options.setdefault("cwd", ROOT)
    options.setdefault("encoding", "utf-8")
    with lock("make") if (command[0], options["cwd"]) == ("make", ROOT) else nullcontext():
        done = subprocess.run(
            [str(word) for word in command],
            capture_output=True,
            timeout=timeout,
            env={**os.environ, **{name: str(value) for name, value in (env or {}).items()}},
            **options,
        )
    if status is not None and done.returncode != status:
        pytest.fail(f"{command[0]} exited with {done.returncode}\n{done.stdout}\n{done.stderr}")
    return done


def json_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def scenarios():
    both = json_lines(DATA / "client.jsonl") + json_lines(DATA / "server.jsonl")
    assert len(both) == 83
    return both


def rfc_initial(rfc):
    """The client's Initial packet in appendix A.2 of RFC 9001 or RFC 9369."""
    return bytes.fromhex((DATA / f"rfc{rfc}-a2.hex").read_text())


def words(*versions):
    """Versions as they are on the wire, written without the library."""
    return b"".join(version.to_bytes(4, "big") for version in versions)


def first_datagram(version):
    return (b"\xc0" + words(version) + b"\x08" + DCID + b"\x04" + SCID).ljust(1200, b"\0")


def version_negotiation(versions, dcid=DCID, scid=SCID):
    """The answer to a client that sent `dcid` and `scid`, written without the library."""
    ids = bytes([len(scid)]) + scid + bytes([len(dcid)]) + dcid
    return b"\xc0\0\0\0\0" + ids + words(*versions)
