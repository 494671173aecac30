"""Runs the manual's examples, and follows its links and its names of tests."""

import re
import shlex
import shutil
import sys
from itertools import pairwise

import pytest
from support import ROOT, run, scenarios
from support.manual import blocks
from support.native import build
from support.network import free_port

PAGES = sorted([*ROOT.glob("*.md"), ROOT / "tests/released/README.md", *ROOT.glob("docs/*.md")])
PROGRAMS = "python", "c", "cpp"
RULES = "".join(path.read_text() for path in [ROOT / "Makefile", *ROOT.glob("[!t]*/**/*.mk")])


def examples(*languages):
    """Each block in these languages, with the one that follows it."""
    found = [
        pytest.param(page, language, code, following, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, ((language, code), following) in enumerate(pairwise([*blocks(page), None]))
        if language in languages
    ]
    assert {example.values[1] for example in found} == set(languages)
    return found


@pytest.fixture
def folder(tmp_path, identity):
    for name in ("tests", "c-examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    for path in (identity.certificate, identity.key):
        shutil.copy(path, tmp_path)
    return tmp_path


@pytest.mark.parametrize(("page", "language", "code", "following"), examples(*PROGRAMS))
def test_a_program_prints_what_follows_it(page, language, code, following, folder):
    source = folder / f"example.{language}"
    source.write_text(code.replace("port=4433", f"port={free_port()}"))
    command = [sys.executable, source] if language == "python" else [build(folder, source)]
    assert ("text", run(*command, cwd=folder).stdout) == following


@pytest.mark.parametrize(("page", "language", "code", "following"), examples("console"))
def test_a_command_prints_what_is_shown(page, language, code, following, folder):
    (folder / "fleet.toml").write_text(dict(blocks(page)).get("toml", ""))
    line, shown = code.split("\n", 1)
    words = shlex.split(line.removeprefix("$ "))
    done = run(sys.executable, "-m", *words, cwd=folder, status=int("FINDING" in shown))
    assert done.stdout.strip("\n") == shown.strip("\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_other_output_has_a_test_that_reads_it(page):
    languages = [None, *(language for language, _ in blocks(page))]
    others = [pair for pair in pairwise(languages) if pair[1] == "text" and pair[0] not in PROGRAMS]
    tests = "".join(path.read_text() for path in ROOT.glob("tests/*/test_*.py"))
    assert len(others) == (f'shown_on("{page.name}")' in tests)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_make_targets_exist(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / path if path else page
        assert linked.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [title.lower().replace(",", "").replace(" ", "-") for title in titles]
    for target in re.findall(r"(?:`|^)make ([a-z0-9-]+)(?![\w-])", text, re.M):
        assert re.search(rf"^([\w-]+ )*{target}( [\w-]+)*:", RULES, re.M), target


def test_the_page_on_compliance_names_tests_that_exist():
    page = (ROOT / "docs/rfc-compliance.md").read_text()
    rows, names = re.findall(r"^\| \d.*\| (.*) \|$", page, re.M), {s["name"] for s in scenarios()}
    assert len(rows) > 40
    for row in rows:
        named, tests = re.findall(r'"([^"]+)"', row), re.findall(r"`([\w/.]+)::(\w+)`", row)
        assert named or tests or "duty" in row, row
        assert set(named) <= names
        for path, function in tests:
            pattern = rf"(#\[test\]\nfn |^def (?=test_)){function}\("
            assert re.search(pattern, (ROOT / "tests" / path).read_text(), re.M), function
