"""Starts the client's command, and ends it with all that it started."""

import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

_KEPT_BYTES, _KEPT_LINES = 4096, 5
_SECONDS_TO_EXIT = 0.25


class Command:
    """A running command. Only the end of its output is kept, however much it writes."""

    def __init__(self, words: Sequence[str], values: Mapping[str, str]) -> None:
        names = re.compile("|".join(re.escape(f"{{{name}}}") for name in values))
        self._process = subprocess.Popen(
            [names.sub(lambda found: values[found[0][1:-1]], word) for word in words],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            start_new_session=True,
        )
        self._tail, self._ended = b"", False
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def status(self) -> int | None:
        """The exit status, once no child that could still be the client holds its output open."""
        return None if self._reader.is_alive() else self._process.poll()

    @property
    def output(self) -> tuple[str, ...]:
        lines = self._tail.decode(errors="replace").split("\n")
        return tuple(line.rstrip()[:300] for line in lines if line.strip())[-_KEPT_LINES:]

    def end(self) -> None:
        """Asks first, so that a wrapper can stop what it runs elsewhere, such as a container."""
        if self._ended:
            return
        self._ended, pid = True, self._process.pid
        if sys.platform == "win32":
            if self._process.poll() is None:
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
        else:
            # A negative number names the process group. A child may have left that.
            targets = [-pid, *_descendants(pid)]
            try:
                _signal(targets, signal.SIGTERM)
                self._reader.join(_SECONDS_TO_EXIT)
            finally:
                _signal(targets, signal.SIGKILL)
        self._process.wait()
        self._reader.join(_SECONDS_TO_EXIT)

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            while data := pipe.read(1 << 16):
                self._tail = (self._tail + data)[-_KEPT_BYTES:]


def _signal(targets: list[int], number: int) -> None:
    for target in targets:
        with suppress(ProcessLookupError, PermissionError):
            os.kill(target, number)


def _descendants(pid: int) -> list[int]:
    """All processes below a session's leader, where /proc tells. An orphan counts as its child."""
    children: dict[int, list[int]] = {}
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError, ValueError):
            fields = (path / "stat").read_bytes().rpartition(b")")[2].split()
            parent, session = int(fields[1]), int(fields[3])
            children.setdefault(pid if session == pid else parent, []).append(int(path.name))
    found = children.pop(pid, [])
    for child in found:
        found += children.pop(child, [])
    return found
