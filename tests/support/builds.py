"""Builds for this platform and others, from projects outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from . import ROOT, absent, lock, run, tool
from .cgen import misuse, suite
from .native import INCLUDES, STRICT, language

PACKAGE = ROOT / "target/packager"
EXAMPLES = ROOT / "c-examples"
# Cargo need not compile the same sources again for each project.
SHARED_CARGO = f"-DQUICVN_CARGO_TARGET_DIR={ROOT}/target"
SLOW = 3000

WINE = {
    "WINEPREFIX": ROOT / "target/wine",
    "WINEDEBUG": "-all",
    # No display and no add-ons, so that Wine fetches nothing. Its desktop would keep pipes open.
    "DISPLAY": "",
    "WINEDLLOVERRIDES": "mscoree,mshtml,explorer.exe=",
}


def require_rust(target):
    if run(PACKAGE, "cargo", target, status=None).returncode:
        absent(f"Rust for {target}")


def fetched(name, *command):
    """A folder of tools under target/, which the command fills once. It gets the folder last."""
    folder = ROOT / "target/tools" / name
    with lock(f"tools-{name}"):
        if not (folder / "complete").exists():
            shutil.rmtree(folder, ignore_errors=True)
            run(*command, folder, timeout=SLOW)
            (folder / "complete").touch()
    return folder


def conda(name, *arguments):
    return fetched(name, tool("micromamba"), "create", "-y", "-c", "conda-forge", *arguments, "-p")


def pypi(name, *arguments):
    pip = [sys.executable, "-m", "pip", "install", "--no-compile", "--only-binary=:all:"]
    return fetched(name, *pip, *arguments, "--target")


@dataclass(frozen=True)
class Platform:
    """A Rust target, the compilers for it, and what runs its programs."""

    target: str
    cc: str
    cxx: str | None
    emulator: tuple[str, ...] = ()
    env: dict = field(default_factory=dict)
    system: str = "Linux"

    def require(self):
        for name in filter(None, [self.cc, self.cxx, *self.emulator[:1]]):
            tool(name)
        require_rust(self.target)
        if "WINEPREFIX" in self.env:
            with lock("wine"):
                run("wine", "cmd", "/c", "exit", env=self.env, stdin=subprocess.DEVNULL)
        return self

    def run(self, program, **env):
        return run(*self.emulator, program, env=self.env | env, stdin=subprocess.DEVNULL).stdout

    def passes(self, name, folder, *link, **env):
        """Builds one of the C tests and runs it."""
        source, program = suite.source(name, folder), folder / "test.exe"
        compiler = self.cxx if name.endswith(".cpp") else self.cc
        run(compiler, *language(source), *STRICT, *INCLUDES, source, *link, "-o", program)
        ending = "83 passed\n" if name == "scenarios.c" else "passed\n"
        return self.run(program, **env).endswith(ending)

    def toolchain(self, folder):
        """Writes a toolchain file that knows nothing of Rust, and gives the flag for it."""
        settings = {"SYSTEM_NAME": self.system, "C_COMPILER": self.cc, "CXX_COMPILER": self.cxx}
        lines = [f"set(CMAKE_{name} {value})\n" for name, value in settings.items() if value]
        (folder / "toolchain.cmake").write_text("".join(lines))
        return f"-DCMAKE_TOOLCHAIN_FILE={folder}/toolchain.cmake"


def gnu(target, prefix, qemu):
    return Platform(target, f"{prefix}-gcc", f"{prefix}-g++", (qemu, "-L", f"/usr/{prefix}"))


HOST = Platform("", "cc", "c++")
AARCH64 = gnu("aarch64-unknown-linux-gnu", "aarch64-linux-gnu", "qemu-aarch64")
ARMV7 = gnu("armv7-unknown-linux-gnueabihf", "arm-linux-gnueabihf", "qemu-arm")
S390X = gnu("s390x-unknown-linux-gnu", "s390x-linux-gnu", "qemu-s390x")
MUSL = Platform("x86_64-unknown-linux-musl", "musl-gcc", None)
MINGW = "x86_64-w64-mingw32"
WINDOWS = Platform(
    "x86_64-pc-windows-gnu", f"{MINGW}-gcc", f"{MINGW}-g++", ("wine",), WINE, "Windows"
)

LLVM = Path(os.environ.get("LLVM") or "/usr/lib/llvm-19/bin")


def functions():
    """The names of the header's functions."""
    return {name for _, name, _ in misuse.prototypes()}


def exports(library, *flags, nm="nm"):
    """The global names that a library defines."""
    symbols = run(tool(nm), "-g", "--defined-only", *flags, library).stdout
    return set(re.findall(r"^\w+ \w (\S+)$", symbols, re.M))


def check_package(folder):
    """What holds for everything that is shipped, once it is unpacked into this folder."""
    files = [path for path in folder.rglob("*") if path.is_file()]
    notices = [path.read_bytes() for path in files if path.name == "THIRD-PARTY-NOTICES"]
    assert set(notices) == {(ROOT / "THIRD-PARTY-NOTICES").read_bytes()}
    home = os.environ.get("CARGO_HOME") or Path.home() / ".cargo"
    for private in (ROOT, home, run("rustc", "--print", "sysroot").stdout.strip()):
        telling = [path.name for path in files if os.fsencode(private) in path.read_bytes()]
        assert not telling, f"{private} shows in {telling}"
    (readme,) = [*folder.glob("README.md"), *folder.glob("*.dist-info/METADATA")]
    links = re.findall(r"\]\((?!https:)([^)#]*)", readme.read_text())
    dead = [link for link in links if not (readme.parent / link).exists()]
    assert not dead, f"{readme.name} links to {dead}"


def needs(program):
    return re.findall(r"NEEDED.*\[(libquicvn.*)\]", run(tool("readelf"), "-d", program).stdout)


def clone(folder):
    """Makes a repository of the files that a commit of everything would hold."""
    if not (ROOT / ".git").exists():
        absent("the git repository")
    listed = run(tool("git"), "ls-files", "-co", "--exclude-standard").stdout.splitlines()
    for name in filter(lambda name: (ROOT / name).exists(), listed):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "test"]):
        run("git", *command, cwd=folder)
    return folder


class Project:
    """A CMake project with an example linked both ways, as `shared` and as `static`.

    `take` is the CMake code that brings in quicvn.
    """

    def __init__(self, folder, take, language="C", more=""):
        self.source, self.binary = folder / "a project", folder / "its build"
        self.example = "negotiate.c" if language == "C" else "negotiate.cpp"
        self.source.mkdir()
        for name in (self.example, "recorded.h"):
            shutil.copy(EXAMPLES / name, self.source)
        (self.source / "CMakeLists.txt").write_text(f"""
            cmake_minimum_required(VERSION 3.20)
            project(host {language})
            set(CMAKE_CXX_STANDARD 17)
            {take}
            add_executable(shared {self.example})
            target_link_libraries(shared quicvn::quicvn)
            add_executable(static {self.example})
            target_link_libraries(static quicvn::static)
            {more}
        """)

    def configure(self, *flags, **options):
        return run(tool("cmake"), "-S", self.source, "-B", self.binary, *flags, **options)

    def build(self, *flags):
        done = run("cmake", "--build", self.binary, "--parallel", 2, *flags, timeout=SLOW)
        return done.stdout + done.stderr

    def works(self, name, platform=HOST, **env):
        printed = "(downgrade)" if self.example.endswith(".c") else "negotiated v2 for h3"
        return printed in platform.run(self.binary / name, **env)


def subdirectory(source=ROOT):
    return f'add_subdirectory("{source}" quicvn)'


def other_rust_library(folder, target=""):
    """A stranger's static library with its own copy of Rust's runtime, and a program for both."""
    (folder / "Cargo.toml").write_text(
        '[package]\nname = "other"\nedition = "2021"\n[workspace]\n'
        '[lib]\npath = "other.rs"\ncrate-type = ["staticlib"]\n'
        '[profile.release]\nlto = true\ncodegen-units = 1\nstrip = "debuginfo"\n'
    )
    (folder / "other.rs").write_text(
        '#[no_mangle] extern "C" fn other_catches() -> bool {'
        " std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err() }"
    )
    (folder / "both.c").write_text(
        "#include <quicvn.h>\n#include <stdio.h>\nbool other_catches(void);\n"
        'int main(void) { printf("%s %d\\n", quicvn_version_name(1).text, other_catches()); }\n'
    )
    target = target or run("rustc", "--print", "host-tuple").stdout.strip()
    name = "other.lib" if target.endswith("msvc") else "libother.a"
    env = {"CARGO_TARGET_DIR": ROOT / "target"}
    with lock("other-rust-library"):
        run(PACKAGE, "cargo", target, "build", "--release", cwd=folder, env=env, timeout=SLOW)
        return folder / "both.c", shutil.copy(ROOT / "target" / target / "release" / name, folder)
