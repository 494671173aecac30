"""The check of links in `make docs`, and the examples in the Python reference."""

import doctest
import sys

import pytest
import quicvn
from quicvn import tools
from support import ROOT, run


def check(folder, link, status):
    site = folder / "site"
    (site / "docs").mkdir(parents=True)
    (folder / "outside.html").touch()
    (site / "index.html").write_text('<h1 id="top"></h1><a name="a%3Cb"></a><a id="7"></a>')
    (site / "docs/page.html").write_text(f'<p id="here">{link}</p>')
    return run(sys.executable, ROOT / "docs/site/links.py", site, status=status).stderr


@pytest.mark.parametrize(
    "link", ["#here", "..", "../index.html#top", "../#a%3Cb", "../#7-9", "https://example.com/x"]
)
def test_a_live_link_passes(link, tmp_path):
    assert check(tmp_path, f'<a href="{link}">', 0) == ""


@pytest.mark.parametrize(
    ("tag", "link", "missing"),
    [
        ("a href", "gone.html", "file"),
        ("a href", ".", "file"),
        ("a href", "../../outside.html", "file"),
        ("img src", "gone.svg", "file"),
        ("a href", "#top", "anchor"),
        ("a href", "../index.html#here", "anchor"),
        ("a href", "../index.html#8-9", "anchor"),
    ],
)
def test_a_dead_link_is_named(tag, link, missing, tmp_path):
    assert check(tmp_path, f'<{tag}="{link}">', 1) == f"docs/page.html: no such {missing}: {link}\n"


NAMES = {name: getattr(module, name) for module in (tools, quicvn) for name in module.__all__}


@pytest.mark.parametrize("name", [name for name in NAMES if ">>>" in NAMES[name].__doc__])
def test_an_example_in_a_docstring_prints_what_it_shows(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest(NAMES[name].__doc__, dict(NAMES), name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
