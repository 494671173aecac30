"""Fetches and builds the peers that Debian lacks, into target/conform, and starts them.

Some bind the wildcard address or call home, so all of them run under `isolated`.
"""

import json
import os
import sys
from pathlib import Path

from support import ROOT, run, tool
from support.network import HOST, free_port, listening

FOLDER, HERE = ROOT / "target/conform", Path(__file__).parent
QH3, AIOPQUIC, MSQUIC = "2.1.2", "0.6.1", "2.5.1-beta"
MARK = "QUICVN_ISOLATED"
# Caddy, OpenSSL, and a Python that is new enough for aiopquic.
PROGRAMS = FOLDER / "programs/bin"


def install():
    if not (done := FOLDER / f"installed-{QH3}-{AIOPQUIC}").exists():
        packages = ["caddy=2.11", "openssl=3.6", "python=3.12", "pip"]
        run(
            tool("micromamba"),
            "create",
            "-y",
            "-p",
            PROGRAMS.parent,
            "-c",
            "conda-forge",
            *packages,
        )
        run(PROGRAMS / "python", "-m", "pip", "install", f"qh3=={QH3}", f"aiopquic=={AIOPQUIC}")
        done.touch()
    source, build = _msquic_source(), FOLDER / "msquic"
    if not (build / "lib/libmsquic.so").exists():
        # Its speed does not matter here, and optimising its OpenSSL takes long.
        plain = {"CFLAGS": "-O0"}
        options = ["-DCMAKE_BUILD_TYPE=None", "-DQUIC_EMBED_GIT_HASH=OFF"]
        options.append(f"-DQUIC_OUTPUT_DIR={build}/lib")
        run(tool("cmake"), "-S", source, "-B", build, *options, env=plain)
        run(tool("cmake"), "--build", build, env=plain, timeout=3600)
    library = [f"-I{source}/src/inc", f"-L{build}/lib", "-lmsquic", f"-Wl,-rpath,{build}/lib"]
    run(tool("cc"), HERE / "msquic.c", *library, "-o", build / "peer")


def _msquic_source():
    """The crate of that name carries it."""
    (folder := FOLDER / "msquic-crate").mkdir(parents=True, exist_ok=True)
    (manifest := folder / "Cargo.toml").write_text(
        '[package]\nname = "fetch"\nedition = "2021"\n[lib]\npath = "none.rs"\n[workspace]\n'
        f'[dependencies]\nmsquic = {{ version = "={MSQUIC}", default-features = false }}\n'
    )
    listing = run(tool("cargo"), "metadata", "--format-version=1", "--manifest-path", manifest)
    (crate,) = (one for one in json.loads(listing.stdout)["packages"] if one["name"] == "msquic")
    return Path(crate["manifest_path"]).parent


def isolated(module, *arguments):
    """The command that runs a module of the tests in a network that has only loopback."""
    script = f'{tool("ip")} link set lo up && exec "$@"'
    unshare = [tool("unshare"), "--net", *["--map-root-user"] * (os.geteuid() != 0)]
    python = [
        "env",
        f"{MARK}=1",
        f"PYTHONPATH={ROOT / 'tests'}",
        sys.executable,
        "-m",
        module,
        *arguments,
    ]
    return [*unshare, "sh", "-c", script, "sh", *python]


def is_isolated():
    return MARK in os.environ


def firefox():
    tool("firefox-esr"), tool("certutil")
    return ["sh", HERE / "firefox.sh", "{port}", "{cafile}", "{folder}"]


def openssl(alpn="h3", hasty=False):
    words = [PROGRAMS / "openssl", "s_client", "-quic", "-alpn", alpn, "-verify_return_error"]
    server = ["-connect", f"{HOST}:{{port}}", "-servername", "localhost", "-CAfile", "{cafile}"]
    return [*words, *server, *["-ign_eof"] * (not hasty)]


def picoquic_client(*flags):
    script = [PROGRAMS / "python", HERE / "picoquic.py"]
    return [*script, "client", "{port}", "{cafile}", "{folder}", *flags]


def picoquic_server(identity, log):
    script, port = [PROGRAMS / "python", HERE / "picoquic.py"], free_port()
    return listening(port, [*script, "server", port, identity.certificate, identity.key], log)


def msquic_client(*flags):
    return [FOLDER / "msquic/peer", "client", "{port}", "{cafile}", *flags]


def msquic_server(identity, log, *flags):
    words = [FOLDER / "msquic/peer", "server", port := free_port()]
    return listening(port, [*words, identity.certificate, identity.key, *flags], log)
