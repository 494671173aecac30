"""Imports run one way: there is no circle among the files and folders of any folder."""

import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, product
from os.path import commonpath
from pathlib import Path

import pytest
from support import ROOT, imports

READERS = {
    "src": imports.rust,
    "crates/datagrams/src": imports.rust,
    "python/quicvn": imports.python,
    "c-examples/ngtcp2": imports.c,
}

# In these folders, nothing imports what is named after it.
ORDERS = {
    "src": "*.rs client server flight tools",
    "src/tools": "*.rs rollout capture",
    "src/tools/capture": "packets record matching verdict report inspection",
    "python/quicvn": "_[!_]*.py aioquic tools _cli",
    "python/quicvn/tools": "_wire _probe _conform",
}
# And neither of these imports the other.
APART = [
    ("src/client", "src/server"),
    ("src/tools/rollout", "src/tools/capture"),
    ("python/quicvn/tools/_probe", "python/quicvn/tools/_conform"),
]


def between_siblings(pairs):
    """Each import as one between two entries of the folder that holds both files."""
    for pair in pairs:
        if pair[0] != pair[1]:
            folder = Path(commonpath(pair))
            yield tuple(folder / file.relative_to(folder).parts[0] for file in pair), pair


def circle(pairs):
    """The imports that make up a circle, if there is one."""
    graph, causes = defaultdict(set), dict(between_siblings(sorted(pairs)))
    for importer, imported in causes:
        graph[importer].add(imported)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        ring = error.args[1]
        return [causes[step] for step in zip(ring[1:], ring, strict=False)]
    return []


def forbidden():
    for folder, order in ORDERS.items():
        layers = [[*(ROOT / folder).glob(pattern)] for pattern in order.split()]
        assert all(layers), folder
        for earlier, later in combinations(layers, 2):
            yield from product(earlier, later)
    for one, other in APART:
        yield from [(ROOT / one, ROOT / other), (ROOT / other, ROOT / one)]


def words(pairs):
    return [f"{one.relative_to(ROOT)} imports {other.relative_to(ROOT)}" for one, other in pairs]


@pytest.mark.parametrize("folder", READERS)
def test_imports_run_one_way(folder):
    pairs, backwards = READERS[folder](ROOT / folder), set(forbidden())
    assert len(pairs) > 20
    faults = [pair for siblings, pair in between_siblings(pairs) if siblings in backwards]
    assert words(faults + circle(pairs)) == []


def test_the_library_does_without_std():
    for file in {*ROOT.glob("src/**/*.rs")} - {*ROOT.glob("src/tools/**/*.rs")}:
        assert not re.search(r"\bstd::", imports.rust_code(file)), file


LIB = "mod a; mod b; pub use a::A; pub use b::{B as Other};"


@pytest.mark.parametrize(
    ("reader", "files", "closing"),
    [
        ("rust", {"lib.rs": LIB, "a.rs": "use crate::{Other};"}, {"b.rs": "fn f(_: crate::A) {}"}),
        (
            "rust",
            {"lib.rs": "", "a.rs": "use crate::b::x;", "b/x.rs": ""},
            {"b/y.rs": "use super::super::a;"},
        ),
        ("rust", {"lib.rs": "", "a.rs": "macro_rules! m { crate::b::f }"}, {"b.rs": "m!();"}),
        (
            "python",
            {"__init__.py": "from .a import A", "a.py": "from . import b"},
            {"b.py": "def f(): from . import A"},
        ),
        ("c", {"a.h": "", "a.c": '#include "b.h"', "b.h": ""}, {"b.c": '#include "a.h"'}),
    ],
)
def test_a_circle_is_found(tmp_path, reader, files, closing):
    for written in (files | dict.fromkeys(closing, ""), closing):
        for name, text in written.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        assert bool(circle(getattr(imports, reader)(tmp_path))) == (written is closing)
