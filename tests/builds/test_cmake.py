"""add_subdirectory and FetchContent, from projects outside the checkout."""

import os
import re
import sys

import pytest
from support import ROOT, run, tool
from support.builds import (
    PACKAGE,
    SHARED_CARGO,
    WINDOWS,
    Project,
    clone,
    exports,
    functions,
    needs,
    other_rust_library,
    subdirectory,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads ELF files")


def listing(folder):
    return {path: path.lstat().st_mtime_ns for path in [folder, *folder.rglob("*")]}


@pytest.fixture
def source(tmp_path):
    """A read-only copy of the repository. Root could write there anyway, so it is compared too."""
    folder = clone(tmp_path / "the source")
    run("chmod", "-R", "a-w", folder)
    before = listing(folder)
    yield folder
    run("chmod", "-R", "u+w", folder)
    assert listing(folder) == before


def fetch(origin):
    declare = f"FetchContent_Declare(quicvn {origin})"
    return f"include(FetchContent)\n{declare}\nFetchContent_MakeAvailable(quicvn)"


def is_debuggable(library):
    return ".debug_line" in run(tool("readelf"), "-SW", library).stdout


def check(project, debug, configuration=""):
    shared, static = (project.binary / configuration / name for name in ("shared", "static"))
    assert (needs(shared), needs(static)) == (["libquicvn.so.0"], [])
    assert project.works(shared) and project.works(static)
    loaded = re.search(r"libquicvn.so.0 => (.*) \(", run("ldd", shared).stdout)[1]
    archive = os.path.join(os.path.dirname(loaded), "libquicvn.a")
    assert loaded.startswith(str(project.binary))
    assert is_debuggable(loaded) == is_debuggable(archive) == debug
    assert exports(archive) == functions()


def rebuilds(project, *flags):
    return re.search("Building|Linking|Compiling", project.build(*flags)) is not None


def test_a_first_build_and_an_edit(tmp_path):
    """With Makefiles, in C alone, and with nothing that cargo has built before."""
    source = clone(tmp_path / "the source")
    before = listing(source)
    project = Project(tmp_path, subdirectory(source))
    project.configure("-GUnix Makefiles", "-DCMAKE_BUILD_TYPE=Debug", env={"CXX": "false"})
    assert "warning" not in project.build()
    check(project, debug=True)
    assert not rebuilds(project)
    assert listing(source) == before

    for path in source.glob("src/**/*.rs"):
        if '"v2-draft"' in path.read_text():
            path.write_text(path.read_text().replace('"v2-draft"', '"edited"'))
    assert rebuilds(project)
    for name in ("shared", "static"):
        assert "switches to edited" in run(project.binary / name).stdout
    assert not rebuilds(project)


def test_fetch_content_from_git(source, tmp_path):
    """With Ninja, in C++ alone."""
    tool("ninja")
    project = Project(tmp_path, fetch(f'GIT_REPOSITORY "file://{source}" GIT_TAG HEAD'), "CXX")
    project.configure("-GNinja", "-DCMAKE_BUILD_TYPE=Release", SHARED_CARGO, env={"CC": "false"})
    project.build()
    check(project, debug=False)
    assert "no work to do" in project.build()


@pytest.mark.parametrize("form", ["add_subdirectory", "FetchContent"])
def test_each_configuration_of_one_build(form, source, tmp_path):
    tool("ninja")
    take = fetch(f'SOURCE_DIR "{source}"') if form == "FetchContent" else subdirectory(source)
    project = Project(tmp_path, take)
    mapping = "-DCMAKE_MAP_IMPORTED_CONFIG_DEBUG=Release"
    project.configure("-GNinja Multi-Config", mapping, SHARED_CARGO)
    for configuration in ("Debug", "Release"):
        project.build("--config", configuration)
    for configuration in ("Debug", "Release"):
        check(project, configuration == "Debug", configuration)
        assert not rebuilds(project, "--config", configuration)


def test_a_build_tree_changes_its_type(source, tmp_path):
    project = Project(tmp_path, subdirectory(source).replace(")", " EXCLUDE_FROM_ALL)"))
    for kind in ("", "Debug", "Release"):
        project.configure("-GUnix Makefiles", f"-DCMAKE_BUILD_TYPE={kind}", SHARED_CARGO)
        project.build()
        check(project, debug=kind == "Debug")


@pytest.mark.parametrize("kind", ["Debug", "Release"])
def test_the_static_library_links_beside_another_rust_library(kind, tmp_path):
    program, other = other_rust_library(tmp_path)
    both = f'add_executable(both "{program}")\ntarget_link_libraries(both quicvn::static "{other}")'
    project = Project(tmp_path, subdirectory(), more=both)
    project.configure(f"-DCMAKE_BUILD_TYPE={kind}", SHARED_CARGO)
    project.build("--target", "both")
    assert run(project.binary / "both").stdout == "v1 1\n"


def test_a_project_of_static_programs(tmp_path):
    project = Project(tmp_path, subdirectory())
    project.configure("-DCMAKE_C_FLAGS=-static -flto -Werror -DWORDS='two words'", SHARED_CARGO)
    project.build("--target", "static")
    assert project.works("static")
    assert "no dynamic section" in run("readelf", "-d", project.binary / "static").stdout


@pytest.mark.parametrize("libdir", ["lib", "lib/x86_64-linux-gnu"])
def test_cmake_installs_what_make_installs(libdir, tmp_path):
    def tree(prefix):
        files = [path for path in prefix.rglob("*") if not path.is_dir()]
        texts = {path: path.read_text() for path in files if not path.name.startswith("lib")}
        return {path.relative_to(prefix): (path.lstat().st_mode, texts.get(path)) for path in files}

    build, prefix = tmp_path / "build", tmp_path / "by cmake"
    settings = [f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DCMAKE_INSTALL_LIBDIR={prefix}/{libdir}"]
    run(tool("cmake"), "-S", ROOT, "-B", build, *settings, SHARED_CARGO)
    run("cmake", "--build", build, "--target", "install")
    run("make", "install", f"PREFIX={tmp_path}/by-make", f"LIBDIR={libdir}")
    assert tree(prefix) == tree(tmp_path / "by-make")
    listed = (build / "install_manifest.txt").read_text().splitlines()
    assert sorted(listed) == sorted(str(prefix / path) for path in tree(prefix))

    project = Project(tmp_path, "find_package(quicvn 0.1 REQUIRED)")
    project.configure(f"-DCMAKE_PREFIX_PATH={prefix}")
    project.build()
    assert project.works("shared") and project.works("static")


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("QUICVN_RUST_TARGET=sparc64-unknown-netbsd", "rustup target add sparc64-unknown-netbsd"),
        ("QUICVN_RUST_TARGET=arm64-linux", "Rust has no target 'arm64-linux'"),
        ("CMAKE_INSTALL_LIBDIR=/elsewhere", "is not under CMAKE_INSTALL_PREFIX"),
    ],
)
def test_configuring_says_what_to_mend(setting, words, tmp_path):
    project = Project(tmp_path, subdirectory())
    done = project.configure(f"-D{setting}", env={"QUICVN_STD_FROM": ""}, status=1)
    assert words in " ".join(done.stderr.split())


def test_a_cross_compiler_that_is_not_known_needs_a_rust_target(tmp_path):
    tool(WINDOWS.cc)
    project = Project(tmp_path, subdirectory())
    done = project.configure(WINDOWS.toolchain(tmp_path), "-DCMAKE_C_FLAGS=-U__MINGW32__", status=1)
    assert "Set QUICVN_RUST_TARGET" in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("macros", "target"),
    [
        ("__i386__ __linux__ __GLIBC__", "i686-unknown-linux-gnu"),
        ("__ARMEL__ __ARM_ARCH=6 __ARM_PCS_VFP __linux__", "arm-unknown-linux-musleabihf"),
        ("__ARMEL__ __ARM_ARCH=5 __linux__ __GLIBC__", "armv5te-unknown-linux-gnueabi"),
        ("__ARMEL__ __ARM_ARCH=7 __linux__ __ANDROID__", "armv7-linux-androideabi"),
        ("__aarch64__ __ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__", "aarch64-apple-darwin"),
        ("__aarch64__ __MINGW32__ __clang__", "aarch64-pc-windows-gnullvm"),
        ("__powerpc64__ __LITTLE_ENDIAN__ __FreeBSD__", "powerpc64le-unknown-freebsd"),
        ("__riscv __riscv_xlen=64 __linux__ __GLIBC__", "riscv64gc-unknown-linux-gnu"),
        ("__mips__ __linux__ __GLIBC__", ""),
    ],
)
def test_the_rust_target_follows_the_compilers_macros(macros, target, tmp_path):
    (tmp_path / "limits.h").touch()
    flags = ["-undef", "-nostdinc", f"-I{tmp_path}", *(f"-D{macro}" for macro in macros.split())]
    assert f"\nRUST_TARGET={target}\n" in run(PACKAGE, "describe", "--", tool("cc"), *flags).stdout
    assert target in run("rustc", "--print", "target-list").stdout.split("\n")
