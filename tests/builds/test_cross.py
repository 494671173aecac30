"""Other processors under qemu-user, and musl: `make test-cross`.

ARMv7 has 32-bit pointers, and s390x is big-endian.
"""

import re

import pytest
from support import ROOT, run, tool
from support.builds import (
    AARCH64,
    ARMV7,
    MUSL,
    PACKAGE,
    S390X,
    SHARED_CARGO,
    SLOW,
    Project,
    exports,
    functions,
    needs,
    subdirectory,
)
from support.cgen import suite

PROCESSORS = [AARCH64, ARMV7, S390X]
# The core and first flights, but for the tests that play millions of handshakes.
RUST_TESTS = [
    "allocation",
    "batch",
    "client",
    "codecs",
    "config",
    "conversion",
    "flight",
    "flight_faults",
    "reuse",
    "server",
    "vectors",
]
# These open thousands of packets, which takes minutes with unoptimised AES in an emulator.
TOO_SLOW = ["any_frames_are_put_together", "one_byte_frames_in_reverse", "a_flight_holds_at_most"]


def each(*platforms):
    ids = [platform.target for platform in platforms]
    return pytest.mark.parametrize("platform", platforms, ids=ids, indirect=True)


@pytest.fixture(scope="module")
def platform(request):
    return request.param.require()


@pytest.fixture(scope="module")
def lib(platform, tmp_path_factory):
    """The libraries as `make install` gives them, when told only the C compiler."""
    prefix = tmp_path_factory.mktemp("cross")
    settings = [f"CC={platform.cc}", f"LIB=target/cross/{platform.target}/lib", f"PREFIX={prefix}"]
    run("make", "install", *settings, timeout=SLOW)
    return prefix / "lib"


@each(*PROCESSORS)
@pytest.mark.parametrize("name", suite.NAMES)
def test_the_c_tests(platform, lib, name, tmp_path):
    link = [f"-L{lib}", "-lquicvn", f"-Wl,-rpath,{lib}", "-pthread"]
    assert platform.passes(name, tmp_path, *link)
    assert needs(tmp_path / "test.exe") == ["libquicvn.so.0"]


def static_flags(lib):
    env = {"PKG_CONFIG_PATH": lib / "pkgconfig"}
    found = run(tool("pkg-config"), "--static", "--libs", "quicvn", env=env)
    return ["-static", *found.stdout.split()]


@each(MUSL)
@pytest.mark.parametrize("name", [name for name in suite.NAMES if name.endswith(".c")])
def test_the_c_tests_linked_statically(platform, lib, name, tmp_path):
    assert platform.passes(name, tmp_path, *static_flags(lib))
    assert "no dynamic section" in run(tool("readelf"), "-d", tmp_path / "test.exe").stdout


@each(*PROCESSORS, MUSL)
@pytest.mark.parametrize(("flag", "library"), [("-D", "libquicvn.so"), ("-g", "libquicvn.a")])
def test_only_the_headers_functions_are_exported(platform, lib, flag, library):
    assert exports(lib / library, flag) == functions()


@each(*PROCESSORS, MUSL)
def test_cmake_with_a_toolchain_file(platform, tmp_path):
    project = Project(tmp_path, subdirectory(), "CXX" if platform is AARCH64 else "C")
    project.configure(platform.toolchain(tmp_path), "-DCMAKE_BUILD_TYPE=Release", SHARED_CARGO)
    project.build()
    assert project.works("shared", platform) and project.works("static", platform)


@each(*PROCESSORS)
def test_the_rust_tests(platform):
    """Unoptimised, so that overflows are caught."""
    target = platform.target.replace("-", "_")
    env = {
        f"CARGO_TARGET_{target.upper()}_LINKER": platform.cc,
        f"CARGO_TARGET_{target.upper()}_RUNNER": " ".join(platform.emulator),
        f"CC_{target}": platform.cc,
        "CARGO_TARGET_DIR": ROOT / "target",
    }
    tests = ["--lib", *(f"--test={name}" for name in RUST_TESTS)]
    profile = ["debug=false", "package.quicvn.debug=false", "package.quicvn.opt-level=0"]
    flags = ["--locked", "--features=flight", *(f"--config=profile.dev.{s}" for s in profile)]
    cargo = [PACKAGE, "cargo", platform.target, "test", "-p", "quicvn"]
    skipped = ["--", *(f"--skip={name}" for name in TOO_SLOW)]
    printed = run(*cargo, *flags, *tests, "--no-fail-fast", *skipped, env=env, timeout=SLOW).stdout
    counts = re.findall(r"^test result: ok\. (\d+) passed", printed, re.M)
    assert len(counts) == len(tests) and "0" not in counts
