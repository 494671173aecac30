"""Each way to install, in a clean environment outside the checkout."""

import json
import os
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from support import LOOPBACK, ROOT, run, tool
from support.builds import WINDOWS, check_package, clone, pypi
from support.network import free_port

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="builds Linux packages")

# Builds from source share their dependencies and are not optimised, to save minutes.
QUICK = {
    "CARGO_TARGET_DIR": ROOT / "target/packages",
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": 0,
    "CARGO_PROFILE_RELEASE_LTO": "off",
}

ABI3 = """
import sys, sysconfig, ensurepip
assert sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
"""

HANDSHAKE = """
import asyncio, sys
from aioquic.quic.configuration import QuicConfiguration
from quicvn import V1, V2, ClientConfig, ServerConfig
from quicvn.aioquic import connect, serve

async def main(certificate, key, port):
    tls = QuicConfiguration(is_client=False, alpn_protocols=["h3"])
    tls.load_cert_chain(certificate, key)
    server = await serve("127.0.0.1", port, configuration=tls, negotiation=ServerConfig([V2, V1]))
    tls = QuicConfiguration(alpn_protocols=["h3"], cafile=certificate)
    versions = ClientConfig([V2, V1])
    async with connect("127.0.0.1", port, configuration=tls, negotiation=versions) as protocol:
        client = protocol.quic_connection.negotiation
        print(f"{client.chosen:x} {client.negotiated:x}")
    server.close()

asyncio.run(main(*sys.argv[1:3], int(sys.argv[3])))
"""


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run("make", "dist", f"DIST={folder}", "LLVM=/absent", timeout=3000)
    return lambda pattern: next(folder.glob(pattern))


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return clone(tmp_path_factory.mktemp("clone"))


def pythons():
    """One CPython for each minor version from 3.11 up, from PATH and from pyenv."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    folders += Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv").glob("versions/*/bin")
    found = {sys.version_info.minor: sys.executable}
    for path in (path for folder in folders for path in folder.glob("python3.*")):
        minor = int(path.suffix[1:]) if path.suffix[1:].isdigit() else 0
        # A shim of pyenv's fails for a version that is not selected.
        if (
            minor >= 11
            and minor not in found
            and run(path, "-c", ABI3, status=None).returncode == 0
        ):
            found[minor] = path
    return [pytest.param(path, id=f"3.{minor}") for minor, path in sorted(found.items())]


def check(folder, requirement, interpreter=sys.executable):
    run(interpreter, "-m", "venv", folder / "venv")
    python = folder / "venv/bin/python"
    run(python, "-m", "pip", "install", requirement, cwd=folder, env=QUICK, timeout=3000)
    run(python, ROOT / "tests/released/program.py", cwd=folder)
    assert "v2" in run(folder / "venv/bin/quicvn", "decode", "6b3343cf", cwd=folder).stdout
    package = next(folder.glob("venv/lib/*/site-packages/quicvn"))
    assert {"_native.abi3.so", "_native.pyi", "py.typed"} <= {p.name for p in package.iterdir()}
    without_extra = run(python, "-c", "import quicvn.aioquic", cwd=folder, status=1)
    assert "quicvn[aioquic]" in without_extra.stderr
    return python


@pytest.mark.parametrize("interpreter", pythons())
def test_the_wheel(interpreter, dist, identity, tmp_path):
    wheel = dist("quicvn-*-cp311-abi3-*manylinux2014*.whl")
    python = check(tmp_path, wheel, interpreter)

    keys, capture = (LOOPBACK / f"aioquic-downgrade.{ending}" for ending in ("keys", "pcapng"))
    inspect = [python.with_name("quicvn"), "inspect", "--json", "--keylog", keys, capture]
    attempts = run(*inspect, cwd=tmp_path, status=1).stdout.splitlines()
    assert json.loads(attempts[-1])["errors"] == ["downgrade"]

    run(python, "-m", "pip", "install", "--no-compile", f"{wheel}[aioquic]", cwd=tmp_path)
    arguments = [identity.certificate, identity.key, free_port()]
    assert run(python, "-c", HANDSHAKE, *arguments, cwd=tmp_path).stdout == "1 6b3343cf\n"


@pytest.mark.parametrize("installer", ["uv==0.13.15", "pipx==1.21.8"])
def test_the_command_as_a_tool(installer, dist, tmp_path):
    name = installer.split("=")[0]
    folder = pypi(name, installer)
    env = {"PYTHONPATH": folder, "PIPX_HOME": tmp_path / "home", "UV_TOOL_DIR": tmp_path / "home"}
    env |= {"PIPX_BIN_DIR": tmp_path, "PIPX_MAN_DIR": tmp_path, "UV_TOOL_BIN_DIR": tmp_path}
    command = [folder / "bin/uv", "tool"] if name == "uv" else [sys.executable, "-m", "pipx"]
    run(*command, "install", "--python", sys.executable, dist("*.whl"), cwd=tmp_path, env=env)
    assert "v2" in run(tmp_path / "quicvn", "decode", "6b3343cf", cwd=tmp_path).stdout


@pytest.mark.parametrize("pattern", ["*.whl", "quicvn-[0-9]*.tar.gz", "quicvn-c-*.tar.gz"])
def test_a_package_is_fit_to_ship(pattern, dist, tmp_path):
    wheel = pattern.endswith("whl")
    shutil.unpack_archive(dist(pattern), tmp_path, "zip" if wheel else None)
    check_package(tmp_path if wheel else next(tmp_path.iterdir()))


def test_the_sdist(dist, tmp_path):
    check(tmp_path, dist("quicvn-[0-9]*.tar.gz"))


@pytest.mark.parametrize("form", ["{}", "git+file://{}"])
def test_a_checkout(checkout, form, tmp_path):
    check(tmp_path, form.format(checkout))


def test_the_c_archive(dist, tmp_path):
    with tarfile.open(dist("quicvn-c-*.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="tar")
    (prefix,) = tmp_path.iterdir()
    flags = [f"-I{prefix}/include", f"-L{prefix}/lib", "-lquicvn", f"-Wl,-rpath,{prefix}/lib"]
    run(tool("cc"), ROOT / "c-examples/negotiate.c", *flags, "-o", tmp_path / "negotiate")
    assert "(downgrade)" in run(tmp_path / "negotiate").stdout


def test_without_the_tools_for_windows_the_rest_is_written(dist, tmp_path):
    done = run("make", "dist", f"DIST={tmp_path}", "MINGW=absent-gcc", "LLVM=/absent", timeout=3000)
    assert "No Windows archive: absent-gcc was not found" in done.stderr
    assert "No archive for MSVC" in done.stderr
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".gz", ".gz", ".whl"]


def test_the_windows_archive_is_among_them(dist):
    WINDOWS.require()
    assert zipfile.is_zipfile(dist("quicvn-c-*-windows-x86_64.zip"))
