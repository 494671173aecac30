"""The check of links in `make docs`, and the examples in the Python reference."""

import doctest
import json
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


def test_the_search_gains_the_names_of_c_and_rust(tmp_path):
    member = "<member><name>{}</name><anchorfile>{}</anchorfile><anchor>a1</anchor></member>".format
    files = {
        "search/search_index.json": '{"docs": []}',
        "c/names.tag": f'<t><compound kind="file">{member("quicvn_free", "h.html")}</compound></t>',
        "rust/quicvn/all.html": '<li><a href="struct.Client.html">Client</a></li>',
        "rust/quicvn/struct.Client.html": '<p id="method.basis"><p id="trait-impl"><p id="a.eq">',
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    run(sys.executable, ROOT / "docs/site/names.py", tmp_path)
    found = json.loads((tmp_path / "search/search_index.json").read_text())["docs"]
    assert {one["title"]: one["location"] for one in found} == {
        "quicvn_free": "c/h.html#a1",
        "quicvn::Client": "rust/quicvn/struct.Client.html",
        "quicvn::Client::basis": "rust/quicvn/struct.Client.html#method.basis",
    }
    assert {"Client::basis", "basis"} <= set(found[-1]["text"].split())


NAMES = {name: getattr(module, name) for module in (tools, quicvn) for name in module.__all__}


@pytest.mark.parametrize("name", [name for name in NAMES if ">>>" in NAMES[name].__doc__])
def test_an_example_in_a_docstring_prints_what_it_shows(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest(NAMES[name].__doc__, dict(NAMES), name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
