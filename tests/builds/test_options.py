"""Leaving first flights out, by an option or by the linker; the oldest Rust; no network."""

import re
import sys

import pytest
from support import LIB, ROOT, run, tool
from support.builds import (
    SHARED_CARGO,
    SLOW,
    Project,
    clone,
    conda,
    exports,
    functions,
    subdirectory,
)
from support.cgen import suite
from support.native import INCLUDES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads ELF files")
CIPHERS = re.compile(r"aes|ghash|polyval|sha2|hkdf|ring_core", re.I)
OLDEST = re.search(r'rust-version = "(.*)"', (ROOT / "Cargo.toml").read_text())[1]


def ciphers_in(name, library, folder, *flags):
    """Links one of the C tests statically and runs it. Says whether it holds a cipher."""
    program = folder / "program"
    run(tool("cc"), *INCLUDES, suite.source(name, folder), library, *flags, "-o", program)
    assert run(program).stdout.endswith("passed\n")
    return bool(CIPHERS.search(run(tool("nm"), program).stdout))


@pytest.mark.parametrize("flags", [[], ["-Wl,--gc-sections"]], ids=["plain", "gc-sections"])
def test_only_a_program_that_reads_first_flights_links_a_cipher(flags, tmp_path):
    assert not ciphers_in("scenarios.c", LIB / "libquicvn.a", tmp_path, *flags)
    assert ciphers_in("flights.c", LIB / "libquicvn.a", tmp_path, *flags)


@pytest.mark.parametrize("build", ["make", "cmake"])
def test_first_flights_can_be_left_out(build, tmp_path):
    if build == "make":
        lib = tmp_path / "lib"
        run("make", "lib", "FIRST_FLIGHTS=no", f"LIB={lib}", timeout=SLOW)
    else:
        project = Project(tmp_path, subdirectory())
        project.configure("-DQUICVN_FIRST_FLIGHTS=OFF", SHARED_CARGO)
        project.build("--target", "quicvn-build")
        lib = project.binary / "quicvn/lib"
    sources = "".join((ROOT / f"bindings/c/src/{n}.rs").read_text() for n in ("flight", "profile"))
    rest = functions() - set(re.findall(r"fn (quicvn_\w+)", sources))
    assert exports(lib / "libquicvn.a") == exports(lib / "libquicvn.so", "-D") == rest
    assert not ciphers_in("scenarios.c", lib / "libquicvn.a", tmp_path, "-Wl,--no-gc-sections")
    assert not CIPHERS.search(run("nm", lib / "libquicvn.so").stdout)


def test_a_misspelt_option_is_refused(tmp_path):
    done = run("make", "lib", "FIRST_FLIGHTS=none", f"LIB={tmp_path}", status=2)
    assert "FIRST_FLIGHTS is 'none'; use yes or no" in done.stderr


@pytest.fixture(scope="module")
def oldest():
    """The environment for the oldest Rust that Cargo.toml names."""
    packages = [f"{name}={OLDEST}" for name in ("rust", "rust-std-x86_64-unknown-linux-gnu")]
    folder = conda(f"rust-{OLDEST}", "--no-deps", *packages) / "bin"
    assert run(folder / "rustc", "--version").stdout.startswith(f"rustc {OLDEST}.")
    tools = {name.upper(): folder / name for name in ("cargo", "rustc", "rustdoc")}
    return tools | {"CARGO_TARGET_DIR": ROOT / "target/oldest"}


def test_the_oldest_rust_builds_vendored_sources_with_no_network(oldest, tmp_path):
    """An empty CARGO_HOME has no crates, and CARGO_NET_OFFLINE lets cargo fetch none."""
    source, page = clone(tmp_path / "source"), (ROOT / "docs/building.md").read_text()
    run("sh", "-ec", re.search(r"```sh\n([^`]*cargo vendor[^`]*)```", page)[1], cwd=source)
    env = oldest | {"CARGO_HOME": tmp_path / "home", "CARGO_NET_OFFLINE": "true"}
    printed = run("make", "demo", cwd=source, env=env, timeout=SLOW).stdout
    assert "closes with 0x11 (downgrade)" in printed


def test_the_oldest_rust_accepts_every_crate(oldest):
    run(oldest["CARGO"], "check", "--locked", "--workspace", env=oldest, timeout=SLOW)


@pytest.mark.slow
def test_the_oldest_rust_passes_the_tests(oldest):
    run(oldest["CARGO"], "test", "--locked", "--all-features", env=oldest, timeout=SLOW)


def test_the_notices_follow_the_lock_file():
    fresh = run(sys.executable, "scripts/notices.py").stdout
    assert fresh == (ROOT / "THIRD-PARTY-NOTICES").read_text(), "run `make notices`"
    assert re.search(r"^bytes v\S+ \* \(MIT\)$", fresh, re.M) and "\npyo3 v" in fresh


def test_the_workflow_passes_actionlint():
    actionlint = conda("actionlint", "actionlint") / "bin/actionlint"
    run(actionlint, *ROOT.glob(".github/workflows/*.yml"))
