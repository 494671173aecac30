"""`make ngtcp2`, and the ways in which it comes by ngtcp2."""

import re

import pytest
from support import ROOT, ngtcp2, run, tool
from support.manual import shown_on
from support.ngtcp2 import STRICT, make_variable

EXAMPLE = ROOT / "c-examples/ngtcp2"
# Settings for a machine without cmake, and for one without any ngtcp2 package.
NO_CMAKE = ["CMAKE=no-cmake", "NGTCP2_PREFIX=target/no-ngtcp2"]
NO_PACKAGES = ["PKG_CONFIG=false"]


@pytest.fixture(scope="module", autouse=True)
def examples():
    ngtcp2.build()


def test_make_shows_a_switch_and_a_refused_downgrade():
    tool("openssl")
    switch, downgrade = run("make", "ngtcp2", STRICT).stdout.split("\n\n")[-2:]
    assert ("Inside ngtcp2 1.25." if make_variable("NGTCP2_BUILT") else "ngtcp2 1.") in switch
    assert all(line in switch for line in shown_on("ngtcp2.md") if "1.25" not in line)
    assert "client: closing with 0x11, downgrade" in downgrade and "negotiated" not in downgrade
    assert "server: the peer closed with 0x11" in downgrade


def test_an_installed_1_x_is_used(identity, tmp_path):
    """The crate's libraries stand in for a package. This build also goes without recvmmsg."""
    tool("pkg-config")
    if not make_variable("NGTCP2_BUILT"):
        pytest.skip("every other test here runs on an installed ngtcp2 1.x")
    prefix = ROOT / make_variable("NGTCP2_PREFIX")
    for name in ("ngtcp2", "ngtcp2_crypto_boringssl", "ssl", "crypto"):
        (tmp_path / f"lib{name}.pc").write_text(
            f"Name: {name}\nDescription: {name}\nVersion: 1.25.0\n"
            f"Cflags: -I{prefix}/include\nLibs: -L{prefix}/lib -l{name}\n"
        )
    programs = [tmp_path / "ngtcp2-client", tmp_path / "ngtcp2-server"]
    settings = [
        *NO_CMAKE,
        f"NGTCP2_BIN={tmp_path}",
        "EXAMPLE_CFLAGS=-Wall -Wextra -Werror -DNO_MMSG",
    ]
    done = run("make", *programs, *settings, env={"PKG_CONFIG_LIBDIR": tmp_path})
    assert "-lngtcp2_crypto_boringssl" in done.stdout and "ngtcp2/sys" not in done.stdout
    assert b"recvmmsg" not in run(tool("nm"), "-u", programs[1], encoding=None).stdout
    with ngtcp2.server(identity, tmp_path, programs=tmp_path) as served:
        assert (
            ngtcp2.client(identity, served.port, programs=tmp_path)
            == "basis checked\nnegotiated v2\n"
        )
        ngtcp2.assert_answers_a_batch(served)
    refused = run(programs[0], "--versions", "v2-draft", "127.0.0.1", 1, status=2)
    assert "v2-draft needs ngtcp2 0.12" in refused.stderr


def test_0_12_alone_still_gives_the_programs(tmp_path):
    ngtcp2.build_for_drafts()
    plan = run("make", "-n", "ngtcp2", *NO_CMAKE, f"NGTCP2_BIN={tmp_path}").stdout
    assert f"cp {tmp_path}/ngtcp2-client-0.12 {tmp_path}/ngtcp2-client" in plan
    assert "install cmake and libclang" in plan and "ngtcp2/sys" not in plan


def test_without_any_ngtcp2_make_says_what_to_install(tmp_path):
    done = run("make", "ngtcp2", *NO_CMAKE, *NO_PACKAGES, f"NGTCP2_BIN={tmp_path}", status=2)
    assert "install cmake and libclang" in done.stderr


def test_no_other_build_sees_the_crate():
    plan = run("make", "-n", "-B", "lib", "demo", "install", "NGTCP2_PREFIX=target/no-ngtcp2")
    assert "ngtcp2/sys" not in plan.stdout
    assert "ngtcp2" not in (ROOT / "Cargo.lock").read_text()
    sources = re.findall(r'^source = "(.*)"', (EXAMPLE / "sys/Cargo.lock").read_text(), re.M)
    assert set(sources) == {"registry+https://github.com/rust-lang/crates.io-index"}


def test_one_file_makes_every_call_that_negotiates():
    call = re.compile(r"quicvn_(?!version_parse)\w+\(")
    callers = [path.name for path in EXAMPLE.glob("*.c") if call.search(path.read_text())]
    assert callers == ["negotiation.c"]
