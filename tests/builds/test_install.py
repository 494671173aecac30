"""`make install`, used from a prefix that has been moved."""

import re
import shutil
import sys

import pytest
import quicvn
from support import ROOT, run, tool
from support.builds import EXAMPLES, needs, pypi

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads ELF files")


@pytest.fixture(scope="module", params=["lib", "lib/x86_64-linux-gnu"])
def libdir(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    choice = [] if request.param == "lib" else [f"LIBDIR=/opt/quicvn/{request.param}"]
    run("make", "install", "PREFIX=/opt/quicvn", f"DESTDIR={folder}/a stage", *choice)
    return (folder / "a stage/opt/quicvn").rename(folder / "moved") / request.param


@pytest.mark.parametrize("static", [False, True])
def test_pkg_config(libdir, static, tmp_path):
    def ask(*question):
        env = {"PKG_CONFIG_PATH": libdir / "pkgconfig"}
        return run(tool("pkg-config"), *question, "quicvn", env=env).stdout.split()

    assert ask("--modversion") == [quicvn.__version__]
    flags = ask("--cflags", "--libs", *["--static"] * static)
    if static:
        flags[flags.index("-lquicvn")] = "-l:libquicvn.a"
    run(tool("cc"), EXAMPLES / "negotiate.c", *flags, "-o", tmp_path / "negotiate")
    assert needs(tmp_path / "negotiate") == ([] if static else ["libquicvn.so.0"])
    assert "(downgrade)" in run(tmp_path / "negotiate", env={"LD_LIBRARY_PATH": libdir}).stdout


def test_cmake(libdir, tmp_path):
    run(tool("cmake"), "-S", EXAMPLES, "-B", tmp_path, f"-Dquicvn_DIR={libdir}/cmake/quicvn")
    run("cmake", "--build", tmp_path)
    assert needs(tmp_path / "negotiate") == ["libquicvn.so.0"]
    assert needs(tmp_path / "negotiate-static") == []
    for name in ("negotiate", "negotiate-static"):
        assert "(downgrade)" in run(tmp_path / name).stdout
    assert run(tmp_path / "negotiate-cpp").stdout == "started in v1, negotiated v2 for h3\n"


def test_meson(libdir, tmp_path):
    tool("ninja")
    (lines,) = re.findall(r"```meson\n(.*?)```", (ROOT / "docs/building.md").read_text(), re.S)
    (tmp_path / "meson.build").write_text(f"project('host', 'c')\n{lines}")
    shutil.copy(EXAMPLES / "negotiate.c", tmp_path / "program.c")
    shutil.copy(EXAMPLES / "recorded.h", tmp_path)
    env = {"PYTHONPATH": pypi("meson", "meson==1.12.1"), "PKG_CONFIG_PATH": libdir / "pkgconfig"}
    for command in (["setup", "build"], ["compile", "-C", "build"]):
        run(sys.executable, "-m", "mesonbuild.mesonmain", *command, cwd=tmp_path, env=env)
    assert "(downgrade)" in run(tmp_path / "build/program").stdout


def test_the_commands_in_the_readme(tmp_path):
    readme = (ROOT / "README.md").read_text()
    pattern = r"```c\n(.*?)```\s*```text\n(.*?)```.*?```sh\n(.*?)```"
    program, printed, commands = re.search(pattern, readme, re.S).groups()
    (tmp_path / "example.c").write_text(program)
    tool("pkg-config")
    # Cargo keeps the real home, and the program stays out of the checkout.
    commands = commands.replace("$HOME", "$PWD").replace("make ", 'make -C "$CHECKOUT" ')
    done = run("sh", "-ec", commands, cwd=tmp_path, env={"CHECKOUT": ROOT})
    assert done.stdout.count(printed) == 2


def test_installing_takes_no_rust(tmp_path):
    """As under sudo."""
    run("make", "install", f"PREFIX={tmp_path}", "CARGO=absent", "RUSTC=absent", umask=0o077)
    modes = {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")}
    assert modes == {0o644, 0o755} and (tmp_path / "share/doc/quicvn/THIRD-PARTY-NOTICES").exists()
