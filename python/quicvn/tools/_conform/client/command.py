"""Starts the client's command, and ends it with all that it started."""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

_KEPT_BYTES, _KEPT_LINES = 1 << 16, 5
# The cause of a crash often stands above a long backtrace.
_KEPT_LINES_OF_CRASH = 100
_SECONDS_TO_EXIT, _SECONDS_TO_STOP = 0.25, 0.02
# A shell that the client ran under exits with 128 and the signal's number.
_FAULTS = "SIGILL", "SIGTRAP", "SIGABRT", "SIGBUS", "SIGFPE", "SIGSEGV"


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
        self._status_before_end: int | None = None
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    @property
    def status(self) -> int | None:
        """The exit status, once no child that could still be the client holds its output open."""
        return None if self._reader.is_alive() else self._process.poll()

    @property
    def crash(self) -> str | None:
        """The signal that it died of, unless that came after `end`."""
        status = (self._status_before_end if self._ended else self._process.poll()) or 0
        names = {number.value: number.name for number in signal.Signals}
        if status < 0:
            return names.get(-status, f"signal {-status}")
        name = names.get(status - 128)
        return f"{name}, by its exit status of {status}" if name in _FAULTS else None

    @property
    def output(self) -> tuple[str, ...]:
        lines = self._tail.decode(errors="replace").split("\n")
        kept = _KEPT_LINES_OF_CRASH if self.crash else _KEPT_LINES
        return tuple(line.rstrip()[:300] for line in lines if line.strip())[-kept:]

    @contextmanager
    def paused(self) -> Iterator[None]:
        """What is sent meanwhile reaches the client in one batch. Windows has no such signal."""
        if sys.platform == "win32":
            yield
            return
        targets = _processes(self._process.pid)
        try:
            _signal(targets, signal.SIGSTOP)
            time.sleep(_SECONDS_TO_STOP)
            yield
        finally:
            _signal(targets, signal.SIGCONT)

    def end(self) -> None:
        """Asks first, so that a wrapper can stop what it runs elsewhere, such as a container."""
        if self._ended:
            return
        self._status_before_end = self._process.poll()
        self._ended, pid = True, self._process.pid
        if sys.platform == "win32":
            if self._process.poll() is None:
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
        else:
            targets = _processes(pid)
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


def _processes(pid: int) -> list[int]:
    """The group of a session's leader, as a negative number, and where /proc tells, all processes
    below it, since they may have left the group. An orphan counts as its child."""
    children: dict[int, list[int]] = {}
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError, ValueError):
            fields = (path / "stat").read_bytes().rpartition(b")")[2].split()
            parent, session = int(fields[1]), int(fields[3])
            children.setdefault(pid if session == pid else parent, []).append(int(path.name))
    found = children.pop(pid, [])
    for child in found:
        found += children.pop(child, [])
    return [-pid, *found]
