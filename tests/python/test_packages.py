"""Each way to install, in a clean environment outside the checkout."""

import shutil
import sys
import tarfile

import pytest
from support import ROOT, absent, run, tool

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="builds Linux packages")


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run("make", "dist", f"DIST={folder}", timeout=3000)
    return lambda pattern: next(folder.glob(pattern))


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The files that a commit of everything would hold, as a repository."""
    if not (ROOT / ".git").exists():
        absent("the git repository")
    folder = tmp_path_factory.mktemp("clone")
    listed = run(tool("git"), "ls-files", "-co", "--exclude-standard").stdout.splitlines()
    for name in filter(lambda name: (ROOT / name).exists(), listed):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "test"]):
        run("git", *command, cwd=folder)
    return folder


def check(folder, requirement):
    run(sys.executable, "-m", "venv", folder / "venv")
    python = folder / "venv/bin/python"
    # The dependencies' build is shared between the tests, to save minutes.
    env = {"CARGO_TARGET_DIR": ROOT / "target/packages"}
    run(python, "-m", "pip", "install", requirement, cwd=folder, env=env, timeout=3000)
    run(python, ROOT / "tests/released/program.py", cwd=folder)
    assert "v2" in run(folder / "venv/bin/quicvn", "decode", "6b3343cf", cwd=folder).stdout
    package = next(folder.glob("venv/lib/*/site-packages/quicvn"))
    assert {"_native.abi3.so", "_native.pyi", "py.typed"} <= {p.name for p in package.iterdir()}
    without_extra = run(python, "-c", "import quicvn.aioquic", cwd=folder, status=1)
    assert "quicvn[aioquic]" in without_extra.stderr


def test_the_wheel(dist, tmp_path):
    check(tmp_path, dist("quicvn-*-cp311-abi3-*manylinux2014*.whl"))


def test_the_sdist(dist, tmp_path):
    check(tmp_path, dist("quicvn-[0-9]*.tar.gz"))


@pytest.mark.parametrize("form", ["{}", "git+file://{}"])
def test_a_checkout(clone, form, tmp_path):
    check(tmp_path, form.format(clone))


def test_the_c_archive(dist, tmp_path):
    with tarfile.open(dist("quicvn-c-*.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="tar")
    (prefix,) = tmp_path.iterdir()
    flags = [f"-I{prefix}/include", f"-L{prefix}/lib", "-lquicvn", f"-Wl,-rpath,{prefix}/lib"]
    run(tool("cc"), ROOT / "c-examples/negotiate.c", *flags, "-o", tmp_path / "negotiate")
    assert "(downgrade)" in run(tmp_path / "negotiate").stdout
