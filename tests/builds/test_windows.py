"""The Windows archive, and CMake builds for Windows, with MinGW-w64 and under Wine."""

import re
import zipfile

import pytest
import quicvn
from support import run, tool
from support.builds import (
    MINGW,
    SHARED_CARGO,
    SLOW,
    WINDOWS,
    Project,
    check_package,
    exports,
    functions,
    other_rust_library,
    subdirectory,
)
from support.cgen import suite

NAME = f"quicvn-c-{quicvn.__version__}-windows-x86_64"


@pytest.fixture(scope="module")
def windows():
    tool("wineserver")
    yield WINDOWS.require()
    run("wineserver", "--wait", env=WINDOWS.env)


@pytest.fixture(scope="module")
def prefix(windows, tmp_path_factory):
    folder = tmp_path_factory.mktemp("windows")
    run("make", "dist-windows", f"DIST={folder}", timeout=SLOW)
    with zipfile.ZipFile(folder / f"{NAME}.zip") as archive:
        archive.extractall(folder / "un packed")
    return folder / "un packed" / NAME


def headers(file):
    return run(tool(f"{MINGW}-objdump"), "-p", file).stdout


def imports(file):
    return {name.lower() for name in re.findall(r"DLL Name: (\S+)", headers(file))}


@pytest.mark.parametrize("name", suite.NAMES)
def test_program(name, windows, prefix, tmp_path):
    link = [prefix / "lib/libquicvn.dll.a", "-static", "-pthread"]
    assert windows.passes(name, tmp_path, *link, WINEPATH=prefix / "bin")


def test_only_the_headers_functions_are_exported(prefix):
    table = headers(prefix / "bin/quicvn.dll")
    names = table.split("[Ordinal/Name Pointer] Table")[1].split("\n\n")[0]
    assert set(re.findall(r"(\w+)$", names, re.M)) == functions()
    assert exports(prefix / "lib/libquicvn.a", nm=f"{MINGW}-nm") == functions()


def test_the_archive_is_fit_to_ship(prefix):
    check_package(prefix)


def test_the_dll_needs_none_of_mingws(prefix):
    names = imports(prefix / "bin/quicvn.dll")
    assert "kernel32.dll" in names and not any(name.startswith("lib") for name in names)


def test_the_static_library_links_beside_another_rust_library(windows, prefix, tmp_path):
    program, other = other_rust_library(tmp_path, windows.target)
    system = ["-lntdll", "-luserenv", "-lws2_32", "-ldbghelp"]
    link = [f"-L{prefix}/lib", "-static", "-lquicvn", other, *system, "-o", tmp_path / "both.exe"]
    run(windows.cc, f"-I{prefix}/include", program, *link)
    assert windows.run(tmp_path / "both.exe") == "v1 1\n"


@pytest.mark.parametrize("form", ["find_package", "add_subdirectory"])
def test_a_cmake_project(form, windows, prefix, tmp_path):
    take = "find_package(quicvn 0.1 REQUIRED)" if form == "find_package" else subdirectory()
    copy_dll = """add_custom_command(TARGET shared POST_BUILD
      COMMAND "${CMAKE_COMMAND}" -E copy $<TARGET_FILE:quicvn::quicvn> $<TARGET_FILE_DIR:shared>)"""
    project = Project(tmp_path, take, more=copy_dll)
    project.configure(windows.toolchain(tmp_path), f"-DCMAKE_PREFIX_PATH={prefix}", SHARED_CARGO)
    project.build()
    assert "quicvn.dll" in imports(project.binary / "shared.exe")
    assert "quicvn.dll" not in imports(project.binary / "static.exe")
    assert project.works("shared.exe", windows) and project.works("static.exe", windows)


def test_msvc_is_offered_only_the_dll(prefix, tmp_path):
    """With no language, CMake takes a Windows compiler for MSVC unless it is told of MinGW."""
    (tmp_path / "CMakeLists.txt").write_text("""
        cmake_minimum_required(VERSION 3.20)
        project(host NONE)
        find_package(quicvn 0.1 REQUIRED)
        if(TARGET quicvn::static OR NOT TARGET quicvn::quicvn)
          message(FATAL_ERROR "wrong targets")
        endif()
    """)
    flags = ["-DCMAKE_SYSTEM_NAME=Windows", "-DMSVC=1", f"-DCMAKE_PREFIX_PATH={prefix}"]
    assert "no quicvn::static" in run(tool("cmake"), ".", *flags, cwd=tmp_path).stdout
