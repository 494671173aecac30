"""The archive for MSVC, and CMake builds with clang-cl, here and with Windows' own tools."""

import re
import shutil
import subprocess
import sys

import pytest
import quicvn
from support import ROOT, msvc, run
from support.builds import (
    LLVM,
    SHARED_CARGO,
    SLOW,
    Project,
    check_package,
    clone,
    conda,
    exports,
    functions,
    other_rust_library,
    pypi,
    subdirectory,
)
from support.cgen import suite
from support.msvc import FLAGS, LIBRARIES, MSVC, SDK
from support.native import INCLUDES

NAME = f"quicvn-c-{quicvn.__version__}-windows-msvc-x86_64"
SHIMS = ROOT / "tests/builds/msvc"
COPY_DLL = """add_custom_command(TARGET shared POST_BUILD
  COMMAND "${CMAKE_COMMAND}" -E copy $<TARGET_FILE:quicvn::quicvn> $<TARGET_FILE_DIR:shared>)"""
# The stand-in SDK has no tools for resources or manifests, and no library for run-time checks.
CMAKE = ["-GNinja", "-DCMAKE_EXE_LINKER_FLAGS=/manifest:no", "-DCMAKE_C_FLAGS_DEBUG=-Z7"]
CMAKE += [f"-DCMAKE_C_FLAGS={' '.join(FLAGS)}", "-DCMAKE_TRY_COMPILE_CONFIGURATION=Release"]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    msvc.require()
    folder = tmp_path_factory.mktemp("msvc")
    run("make", "dist-msvc", f"DIST={folder}", timeout=SLOW)
    shutil.unpack_archive(folder / f"{NAME}.zip", folder / "un packed")
    return folder / "un packed" / NAME


def clang_cl(source, folder, *inputs):
    flags = ["-MD", "-W4", "-WX", f"-clang:-isystem{SHIMS}", *FLAGS, *INCLUDES, "-fuse-ld=lld"]
    if source.suffix == ".cpp":
        flags += ["-std:c++17", f"-clang:-isystem{LLVM}/../include/c++/v1"]
        inputs += (SHIMS / "new.cpp",)
    run(MSVC.cc, *flags, "-Fetest.exe", "--", source, *inputs, cwd=folder, env={"LIB": LIBRARIES})
    return folder / "test.exe"


def imports(file):
    table = run(LLVM / "llvm-readobj", "--coff-imports", file).stdout
    return set(re.findall(r"Name: (\S+)", table.lower(), re.I))


@pytest.mark.parametrize("library", ["quicvn.lib", "quicvn_static.lib"])
@pytest.mark.parametrize("name", suite.NAMES)
def test_program(name, library, prefix, tmp_path):
    program = clang_cl(suite.source(name, tmp_path), tmp_path, prefix / "lib" / library)
    assert ("quicvn.dll" in imports(program)) == (library == "quicvn.lib")
    assert MSVC.run(program, WINEPATH=prefix / "bin").endswith("passed\n")


def test_only_the_headers_functions_are_exported(prefix):
    table = run(LLVM / "llvm-readobj", "--coff-exports", prefix / "bin/quicvn.dll").stdout
    assert set(re.findall(r"Name: (\S+)", table)) == functions()
    names = exports(prefix / "lib/quicvn_static.lib", nm=LLVM / "llvm-nm")
    # Every compiler for this ABI shares constants by such names, which the linker merges.
    assert {name for name in names if not re.match("__(real|[xy]mm)@", name)} == functions()


def test_the_archive_is_fit_to_ship(prefix):
    assert imports(prefix / "bin/quicvn.dll") <= {"ucrtbase.dll", "vcruntime140.dll", "ntdll.dll"}
    check_package(prefix)


def test_the_static_library_links_beside_another_rust_library(prefix, tmp_path):
    program, other = other_rust_library(tmp_path, MSVC.target)
    system = [LIBRARIES / f"{name}.lib" for name in ("kernel32", "userenv", "ws2_32", "dbghelp")]
    both = clang_cl(program, tmp_path, prefix / "lib/quicvn_static.lib", other, *system)
    assert MSVC.run(both, WINEPATH=SDK / "bin") == "v1 1\n"


def check(project):
    assert "quicvn.dll" in imports(project.binary / "shared.exe")
    assert "quicvn.dll" not in imports(project.binary / "static.exe")
    assert project.works("shared.exe", MSVC) and project.works("static.exe", MSVC)


@pytest.mark.parametrize(
    ("take", "kind"),
    [("find_package(quicvn 0.1 REQUIRED)", "Release"), (subdirectory(), "Debug")],
    ids=["find_package", "add_subdirectory"],
)
def test_a_cmake_project_built_across(take, kind, prefix, tmp_path, monkeypatch):
    monkeypatch.setenv("LIB", str(LIBRARIES))
    project = Project(tmp_path, take, more=COPY_DLL)
    flags = [f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_BUILD_TYPE={kind}", SHARED_CARGO]
    project.configure(MSVC.toolchain(tmp_path), *CMAKE, *flags)
    project.build()
    check(project)


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    """Runs Windows' own cmake, where PATH has cargo and a linker but no sh, make or binutils."""
    msvc.require()
    run(sys.executable, msvc.SCRIPT, SDK)
    packages = [f"{name}=1.93.1" for name in ("rust", f"rust-std-{MSVC.target}")]
    rust = conda("rust-windows", "--platform=win-64", "--no-deps", *packages) / "Library"
    wheels = pypi("windows", "--platform=win_amd64", "cmake", "ninja", "ziglang==0.17.1")
    tools = tmp_path_factory.mktemp("tools")
    for name, original in {"link": "rust-lld", "lib": "llvm-ar"}.items():
        shutil.copy(rust / f"lib/rustlib/{MSVC.target}/bin/{original}.exe", tools / f"{name}.exe")
    path = [tools, rust / "bin", next(wheels.rglob("ninja.exe")).parent, SDK / "bin"]
    env = MSVC.env | {"WINEPATH": ";".join(f"Z:{one}" for one in path), "LIB": f"Z:{LIBRARIES}"}
    env |= {"CARGO_HOME": f"Z:{tools}/cargo", "CARGO_NET_OFFLINE": "true"}
    zig = f"Z:{wheels}/ziglang/zig.exe".replace("/", "\\")
    (tools / "clang-cl.bat").write_text(f"@{zig} clang --driver-mode=cl --target={MSVC.target} %*")
    settings = [*CMAKE, f"-DCMAKE_C_COMPILER=Z:{tools}/clang-cl.bat", "-DCMAKE_BUILD_TYPE=Release"]
    settings += [f"-DCMAKE_{name}=Z:{tools}/link.exe" for name in ("LINKER", "RC_COMPILER", "MT")]
    settings += [f"-DCMAKE_AR=Z:{tools}/lib.exe", f"-DQUICVN_CARGO_TARGET_DIR=Z:{tools}/target"]

    def cmake(*arguments, cwd):
        command = [wheels / "cmake/data/bin/cmake.exe", *arguments, *settings * ("-B" in arguments)]
        run("wine", *command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, timeout=SLOW)

    return cmake


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = clone(tmp_path_factory.mktemp("clone") / "the source")
    run("sh", "-c", "cargo vendor --locked > .cargo/config.toml", cwd=folder)
    return folder


@pytest.mark.parametrize("form", ["install", "add_subdirectory", "FetchContent"])
def test_a_cmake_project_built_on_windows(form, windows, source, tmp_path):
    take = {
        "install": f'find_package(quicvn 0.1 REQUIRED PATHS "Z:{tmp_path}/a prefix")',
        "add_subdirectory": subdirectory(f"Z:{source}"),
        "FetchContent": "include(FetchContent)\n"
        f'FetchContent_Declare(quicvn SOURCE_DIR "Z:{source}")\nFetchContent_MakeAvailable(quicvn)',
    }
    if form == "install":
        windows("-B", "build", cwd=source)
        windows("--build", "build", cwd=source)
        windows("--install", "build", "--prefix", f"Z:{tmp_path}/a prefix", cwd=source)
    project = Project(tmp_path, take[form], more=COPY_DLL)
    windows("-S", project.source.name, "-B", project.binary.name, cwd=tmp_path)
    windows("--build", project.binary.name, cwd=tmp_path)
    check(project)
