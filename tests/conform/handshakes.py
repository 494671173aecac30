"""Makes one honest handshake between two stacks: python -m conform.handshakes CLIENT SERVER

It exits with an error unless one end reports that the handshake was completed.
"""

import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from conform.peers import outside, stacks
from quicvn.tools._conform.client.command import Command
from support import ngtcp2, run


@contextmanager
def ngtcp2_server(identity, log):
    with ngtcp2.server(identity, log.parent) as server:
        yield server.port


def adapter_server(identity, log):
    return stacks.python_server(identity, log, "quicvn", "v2,v1", "--retry")


OUR_SERVERS = {"adapter": adapter_server, "ngtcp2": ngtcp2_server, "nginx": stacks.nginx_server}
OTHER_SERVERS = {
    "picoquic": outside.picoquic_server,
    "msquic": outside.msquic_server,
    "caddy": partial(stacks.caddy, outside.PROGRAMS / "caddy"),
}
# Each of these but Firefox exits with 0 after a handshake, and only then.
OUR_CLIENTS = {
    "adapter": partial(stacks.python_client, "quicvn", "v2,v1", "--hasty"),
    "ngtcp2": lambda: [
        ngtcp2.BIN / "ngtcp2-client",
        "--authority",
        "{cafile}",
        "localhost",
        "{port}",
    ],
}
OTHER_CLIENTS = {
    # It fails `compatible_switch`, so it must not offer one.
    "picoquic": partial(outside.picoquic_client, "--hasty", "--v1"),
    "msquic": partial(outside.msquic_client, "--hasty"),
    "openssl": partial(outside.openssl, hasty=True),
    "firefox": outside.firefox,
}
# Where each server says so, and how.
REPORTS = {
    "adapter": ("server.log", "completed"),
    "ngtcp2": ("server.log", "negotiated v"),
    "nginx": ("access.log", "HTTP/3.0. 200"),
}


def shake(client, server, folder):
    identity = stacks.make_identity(folder)
    (state := folder / "client").mkdir()
    words = [*map(str, (OUR_CLIENTS | OTHER_CLIENTS)[client]())]
    with (OUR_SERVERS | OTHER_SERVERS)[server](identity, folder / "server.log") as port:
        values = {"port": str(port), "cafile": str(identity.authority), "folder": str(state)}
        if client != "firefox":
            run(*(word.format(**values) for word in words), stdin=subprocess.DEVNULL, timeout=60)
            return
        command = Command(words, values)
        try:
            ngtcp2.wait_for(REPORTS[server][1], folder / REPORTS[server][0])
        finally:
            command.end()


if __name__ == "__main__":
    assert outside.is_isolated()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        shake(*sys.argv[1:], Path(scratch))
