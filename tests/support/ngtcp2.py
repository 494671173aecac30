"""Builds and runs the ngtcp2 examples."""

import functools
import os
import re
import select
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from . import ROOT, absent, first_datagram, run, version_negotiation, words
from .network import HOST, udp_socket

BIN = ROOT / "target/c"
V1, V2, V2_DRAFT, DRAFT_29, RESERVED = 1, 0x6B3343CF, 0x709A50C4, 0xFF00001D, 0x1A2A3A4A
NAMES = {V1: "v1", V2: "v2", V2_DRAFT: "v2-draft"}
STRICT = "EXAMPLE_CFLAGS=-O2 -g -Wall -Wextra -Werror"


def make_variable(name, *settings, env=None):
    """What the Makefile has found on this machine."""
    show = ["-s", "--no-print-directory", "-f", "Makefile", "-f", "-", "show", *settings]
    return run("make", *show, input=f"show:\n\t@echo $({name})\n", env=env).stdout.strip()


@functools.cache
def build():
    if not make_variable("NGTCP2_TLS"):
        absent("ngtcp2 1.x, or cmake and libclang to build it,")
    run("make", "target/c/ngtcp2-client", "target/c/ngtcp2-server", STRICT, timeout=3000)


@functools.cache
def build_for_drafts():
    if not make_variable("system_0_12"):
        absent("ngtcp2 0.12")
    build()


def listed(versions):
    return ",".join(f"{version:#x}" for version in versions)


def wait_for(pattern, log):
    for _ in range(1500):
        if found := re.search(pattern, log.read_text()):
            return found
        time.sleep(0.02)
    pytest.fail(f"no {pattern} in:\n{log.read_text()[-3000:]}")


@dataclass
class Served:
    port: int
    log: Path
    process: subprocess.Popen

    def says(self, pattern):
        return wait_for(pattern, self.log)

    @contextmanager
    def paused(self):
        """What is sent meanwhile is read as one batch."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)


@contextmanager
def server(identity, folder, *flags, programs=BIN, under=()):
    """The example server, which has to be alive at the end and to stop cleanly."""
    log, files = folder / "server.log", [identity.key, identity.certificate]
    command = [*under, programs / "ngtcp2-server", *flags, HOST, 0, *files]
    with log.open("w") as output:
        process = subprocess.Popen([str(word) for word in command], stdout=output, stderr=output)
    try:
        yield Served(int(wait_for(r"listening on port (\d+)\n", log)[1]), log, process)
        assert process.poll() is None, log.read_text()
    finally:
        process.terminate()
        process.wait()
    assert process.returncode == 0, log.read_text()


def client(identity, port, *flags, programs=BIN, under=(), host=HOST, env=None):
    """What the example client prints. Its exit status has to agree."""
    command = [*under, programs / "ngtcp2-client", "--authority", identity.certificate, *flags]
    done = run(*command, host, port, status=None, timeout=120, env=env)
    assert done.returncode == (0 if "negotiated" in done.stdout else 1), done
    return done.stdout


def assert_answers_a_batch(served):
    """More datagrams than one batch holds, each from its own port, and some due no answer."""
    with ExitStack() as stack:
        senders = [stack.enter_context(udp_socket()) for _ in range(40)]
        with served.paused():
            for n, sender in enumerate(senders):
                datagram = bytearray(first_datagram(RESERVED))
                datagram[6:14] = bytes([n]) * 8
                size = {1: 1199, 3: 0}.get(n % 5, 1200)
                sender.sendto(datagram[:size], (HOST, served.port))
        for n, sender in reversed([*enumerate(senders)]):
            if n % 5 in (1, 3):
                assert not select.select([sender], [], [], 0)[0]
                continue
            sender.settimeout(10)
            reply, start = sender.recv(1500), version_negotiation([], dcid=bytes([n]) * 8)
            assert reply[1 : len(start)] == start[1:]
            assert words(V2) in reply[len(start) :]
