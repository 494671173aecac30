"""Builds and runs nginx, with QUIC v2 or unpatched, and loads its page."""

import functools
import os
import re
import shutil
import signal
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from aioquic.h3.connection import H3Connection
from aioquic.h3.events import DataReceived, HeadersReceived
from aioquic.quic.events import ConnectionTerminated

from . import ROOT, absent, run
from .network import free_port, listening
from .ngtcp2 import wait_for
from .visitor import Visitor

EXAMPLE, BUILT = ROOT / "c-examples/nginx", ROOT / "target/nginx"
BOTH, RETRY = "quic_versions v2,v1;", "quic_retry on;"
SESSIONS = {
    "tickets": "",
    "builtin_cache": "ssl_session_tickets off; ssl_session_cache builtin;",
    "shared_cache": "ssl_session_tickets off; ssl_session_cache shared:sessions:1m;",
}
REQUEST = {b":method": b"GET", b":scheme": b"https", b":authority": b"localhost", b":path": b"/"}


@functools.cache
def build(name="nginx"):
    """The path of `nginx` or `nginx-unpatched`."""
    if run("cc", "-E", "-", input="#include <openssl/ssl.h>", status=None).returncode:
        absent("OpenSSL's development package")
    run("make", f"target/nginx/{name}", timeout=3000)
    return BUILT / name


@dataclass
class Nginx:
    folder: Path
    port: int
    program: Path

    @property
    def log(self):
        return self.folder / "error.log"

    @property
    def command(self):
        # Started by root, nginx would serve as nobody, who may not read the folder.
        user = ["-g", "user root;"] if os.geteuid() == 0 else []
        return [self.program, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr", *user]

    def configure(self, http, server="", main=""):
        """Writes the example's file, with these directives in place of its `quic_versions`."""
        text = (EXAMPLE / "nginx.conf").read_text().replace("ssi on;", f"ssi on; {server}")
        text = text.replace(BOTH, http, 1).replace(":4433", f":{self.port}")
        if self.program.name == "nginx-unpatched":
            text = re.sub(r"\$quic_\w+", "-", text)
        (self.folder / "nginx.conf").write_text(main + text)

    def signal_reload(self):
        """Gives the process ID of the worker that has to go."""
        worker = re.findall(r"start worker process (\d+)", self.log.read_text())[-1]
        os.kill(int((self.folder / "nginx.pid").read_text()), signal.SIGHUP)
        return worker

    def reload(self, http, **directives):
        """Returns once the old worker has gone, since until then it answers some datagrams."""
        self.configure(http, **directives)
        wait_for(rf"worker process {self.signal_reload()} exited with code 0", self.log)


class Clock:
    """The time of day of an nginx that is served with `options`. It stands still until advanced."""

    def __init__(self, folder):
        library = next(Path("/usr").glob("lib*/*/faketime/libfaketime.so.1"), None)
        self.file, self.now = folder / "clock", int(time.time())
        variables = {
            "LD_PRELOAD": library or absent("libfaketime"),
            "FAKETIME_TIMESTAMP_FILE": self.file,
            "FAKETIME_NO_CACHE": 1,
            "FAKETIME_DONT_FAKE_MONOTONIC": 1,
            "TZ": "UTC",
        }
        self.options = {
            "under": ["env", *(f"{name}={value}" for name, value in variables.items())],
            "main": "".join(f"env {name};" for name in variables),
        }
        self.advance(0)

    def advance(self, seconds):
        self.now += seconds
        draft = self.file.with_suffix(".new")
        draft.write_text(time.strftime("%Y-%m-%d %H:%M:%S\n", time.gmtime(self.now)))
        draft.replace(self.file)


def prepare(identity, folder, name="nginx"):
    shutil.copytree(EXAMPLE / "html", folder / "html", dirs_exist_ok=True)
    shutil.copy(identity.certificate, folder / "certificate.pem")
    shutil.copy(identity.key, folder / "key.pem")
    return Nginx(folder, free_port(), build(name))


@contextmanager
def serve(identity, folder, http=BOTH, *, name="nginx", under=(), **directives):
    """A running nginx, none of whose processes may crash."""
    nginx = prepare(identity, folder, name)
    nginx.configure(http, **directives)
    with listening(nginx.port, [*under, *nginx.command], nginx.log):
        yield nginx
    assert not re.search(r"\[(alert|crit)\]", nginx.log.read_text()), nginx.log.read_text()


def page(chosen, negotiated):
    return f"<p>HTTP/3.0, started in {chosen}, negotiated {negotiated}</p>"


class Reader(Visitor):
    """A visitor that speaks HTTP/3."""

    http = None

    def request(self, enough, authority="localhost"):
        """The HTTP/3 events of one request, once `enough` holds for one or the connection ends."""
        self.http = self.http or H3Connection(self.quic)
        stream, answer = self.quic.get_next_available_stream_id(), []
        headers = REQUEST | {b":authority": authority.encode()}
        self.http.send_headers(stream, [*headers.items()], end_stream=True)
        unread = len(self.events) if stream else 0

        def done():
            nonlocal unread
            for event in self.events[unread:]:
                answer.extend(self.http.handle_event(event))
            unread = len(self.events)
            return any(map(enough, answer))

        self.run(done)
        return answer

    def get(self):
        """The page, or the ConnectionTerminated event."""
        if isinstance(ended := self.handshake(), ConnectionTerminated):
            return ended
        answer = self.request(lambda one: type(one) is DataReceived and one.data.endswith(b"\n"))
        body = b"".join(one.data for one in answer if type(one) is DataReceived)
        return self.event(ConnectionTerminated) or body.decode().strip()

    def status(self, authority):
        first, *_ = self.request(lambda one: type(one) is HeadersReceived, authority)
        return int(dict(first.headers)[b":status"])

    def token(self):
        """The token of the server's first NEW_TOKEN frame."""
        tokens = []
        self.quic._token_handler = tokens.append
        self.run(lambda: tokens)
        return tokens[0]

    def __exit__(self, *_):
        self.quic.close()
        self.send(*self.due())
        super().__exit__()


def load(identity, port, negotiation=None, **options):
    with Reader(identity, port, negotiation, **options) as reader:
        return reader.get()
