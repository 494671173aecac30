"""How to start real stacks on loopback: a client as a command, a server as a context."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from quicvn.tools._wire.certificate import Identity
from support import nginx, tool
from support.network import HOST, free_port, gtlsserver, listening

SCRIPT = Path(__file__).with_name("python_stack.py")

CADDYFILE = """{{
	admin off
	auto_https off
	ocsp_stapling off
	storage file_system {folder}
}}
https://localhost:{port} {{
	bind 127.0.0.1
	tls {identity.certificate} {identity.key}
	respond ok
}}
"""


def make_identity(folder):
    """A certificate for the servers. Firefox refuses a server that is its own authority."""
    made, pem = Identity(), Encoding.PEM
    contents = {
        "authority": made.authority,
        "certificate": made.certificate.public_bytes(pem),
        "key": made.key.private_bytes(pem, PrivateFormat.PKCS8, NoEncryption()),
    }
    for name, data in contents.items():
        (folder / f"localhost-{name}.pem").write_bytes(data)
    return SimpleNamespace(**{name: folder / f"localhost-{name}.pem" for name in contents})


def python_client(stack, versions, *flags, python=sys.executable):
    words = [python, SCRIPT, stack, "client", versions, "{port}", "{cafile}"]
    return [*words, "--state", "{folder}", *flags]


def python_server(identity, log, stack, versions, *flags, python=sys.executable):
    port = free_port()
    words = [python, SCRIPT, stack, "server", versions, port, identity.certificate, identity.key]
    return listening(port, [*words, *flags], log)


def ngtcp2_client(versions):
    """Debian's gtlsclient, which starts in the first of `versions`."""
    sets = [f"--{name}-versions={versions}" for name in ("preferred", "other")]
    state = [f"--{name}-file={{folder}}/{name}" for name in ("session", "tp", "token")]
    start = ["-v", versions.partition(",")[0]]
    return [tool("gtlsclient"), "-q", *start, *sets, *state, HOST, "{port}", "https://localhost/"]


def ngtcp2_server(identity, log, versions):
    sets = [f"--{name}-versions={versions}" for name in ("preferred", "other")]
    return gtlsserver(identity, log, "-q", "--validate-addr", *sets)


def build_nginx():
    nginx.build(), nginx.build("nginx-unpatched")


@contextmanager
def nginx_server(identity, log, patched=True):
    name, versions = ("nginx", nginx.BOTH) if patched else ("nginx-unpatched", "")
    with nginx.serve(identity, log.parent, versions + nginx.RETRY, name=name) as served:
        yield served.port


def caddy(program, identity, log):
    port, folder = free_port(), log.parent / "caddy"
    folder.mkdir(exist_ok=True)
    (folder / "Caddyfile").write_text(CADDYFILE.format(folder=folder, port=port, identity=identity))
    homes = [f"XDG_{name}_HOME={folder}" for name in ("CONFIG", "DATA")]
    command = ["env", *homes, program, "run", "--config", folder / "Caddyfile"]
    return listening(port, command, log)


def chromium():
    quiet = ["background-networking", "component-update", "sync", "gpu"]
    return [
        tool("chromium"),
        *("--headless", "--no-first-run", "--no-proxy-server", "--user-data-dir={folder}"),
        *(f"--disable-{name}" for name in quiet),
        *["--no-sandbox"] * (os.geteuid() == 0),
        "--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND",
        *("--enable-quic", "--origin-to-force-quic-on=localhost:{port}"),
        *(
            "--ignore-certificate-errors-spki-list={spki}",
            "--dump-dom",
            "https://localhost:{port}/",
        ),
    ]
