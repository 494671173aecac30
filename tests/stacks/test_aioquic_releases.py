"""The adapter's tests again, on other releases of aioquic, each installed under target/aioquic."""

import sys
import tomllib

import aioquic
import pytest
from quicvn.aioquic._hooks import NEWEST, OLDEST
from support import ROOT, run

BETWEEN = "1.3.0 1.4.0 1.5.0 1.6.0 1.6.1 1.7.0 1.7.1 1.7.2 1.8.0 1.9.1 1.9.2"
TESTS = [path for path in ROOT.glob("tests/stacks/test_aioquic*.py") if "releases" not in path.name]


def using(release):
    """The environment in which that release is imported. It shares the newest one's libraries."""
    folder = ROOT / "target/aioquic" / release
    if not (folder / "aioquic").exists():
        install = ["install", "--no-deps", "--target", folder, f"aioquic=={release}"]
        run(sys.executable, "-m", "pip", *install)
    environment = {"PYTHONPATH": folder}
    found = run(sys.executable, "-c", "import aioquic; print(aioquic.__version__)", env=environment)
    assert found.stdout.strip() == release
    return environment


def test_the_extra_and_these_tests_cover_the_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["optional-dependencies"]["aioquic"] == [f"aioquic>={OLDEST},<1.10"]
    assert aioquic.__version__ == NEWEST


@pytest.mark.parametrize(
    "release", [OLDEST, *(pytest.param(one, marks=pytest.mark.slow) for one in BETWEEN.split())]
)
def test_an_older_release(release):
    run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *TESTS, env=using(release))


def test_the_release_before_quic_v2_is_refused():
    failed = run(sys.executable, "-c", "import quicvn.aioquic", env=using("1.1.0"), status=1)
    assert "ImportError: quicvn cannot protect aioquic 1.1.0" in failed.stderr
    assert f"install a release from {OLDEST} to {NEWEST}" in failed.stderr
