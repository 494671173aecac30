"""`make install`, used from a prefix that has been moved."""

import sys

import pytest
import quicvn
from support import run, tool
from support.builds import EXAMPLES, needs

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
