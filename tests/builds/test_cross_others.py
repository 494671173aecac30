"""Platforms whose programs cannot be run here. The library is built for them, and no more."""

import pytest
from support import run, tool
from support.builds import (
    LLVM,
    PACKAGE,
    SLOW,
    exports,
    functions,
    other_rust_library,
    pypi,
    require_rust,
)
from support.native import INCLUDES


@pytest.mark.parametrize("processor", ["aarch64", "x86_64"])
def test_macos_links_it_beside_another_rust_library(processor, tmp_path):
    target, ar = f"{processor}-apple-darwin", tool(LLVM / "llvm-ar")
    require_rust(target)
    zig = [pypi("zig", "ziglang==0.17.1") / "ziglang/zig", "cc", f"--target={processor}-macos"]
    settings = ["CC=" + " ".join(map(str, zig)), f"AR={ar}", f"LIB={tmp_path}/lib"]
    run("make", "lib", *settings, timeout=SLOW)
    for library in ("libquicvn.a", "libquicvn.dylib"):
        names = exports(tmp_path / "lib" / library, nm=LLVM / "llvm-nm")
        linkers_own = {"___dso_handle", "__mh_dylib_header"}
        assert names - linkers_own == {f"_{name}" for name in functions()}
    program, other = other_rust_library(tmp_path, target)
    libraries = [tmp_path / "lib/libquicvn.a", other, "-lunwind"]
    run(*zig, *INCLUDES, program, *libraries, "-o", tmp_path / "both")
    symbols = run(LLVM / "llvm-nm", "--defined-only", tmp_path / "both").stdout.split()
    assert {"_quicvn_version_name", "_other_catches"} <= set(symbols)


@pytest.mark.parametrize(
    "target", ["aarch64-linux-android", "aarch64-apple-ios", "thumbv7em-none-eabihf"]
)
def test_it_compiles(target):
    require_rust(target)
    build = ["rustc", "--locked", "-p", "quicvn-c", "--profile=c", "--crate-type=staticlib"]
    run(PACKAGE, "cargo", target, *build, timeout=SLOW)
    names = exports(f"target/{target}/c/libquicvn.a", "--no-llvm-bc", nm=LLVM / "llvm-nm")
    assert functions() <= {name.lstrip("_") for name in names}
