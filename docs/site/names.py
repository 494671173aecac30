"""Adds the names in the C, C++ and Rust references to the site's search: names.py SITE"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree


def c_names(site: Path) -> Iterator[tuple[str, str]]:
    """Each name with its address, from Doxygen's tag file."""
    for compound in ElementTree.parse(site / "c/names.tag").iter("compound"):
        is_type = compound.get("kind") in ("class", "struct")
        owner = f"{compound.findtext('name')}::" if is_type else ""
        if is_type:
            yield owner[:-2], f"c/{compound.findtext('filename')}"
        for member in compound.iter("member"):
            address = f"c/{member.findtext('anchorfile')}#{member.findtext('anchor')}"
            yield f"{owner}{member.findtext('name')}", address


def rust_names(site: Path) -> Iterator[tuple[str, str]]:
    """Each item, and what it has apart from the implementations of traits."""
    folder = "rust/quicvn"
    listing = (site / folder / "all.html").read_text(encoding="utf-8")
    for page, item in re.findall(r'<li><a href="([^"#]+)">([\w:]+)</a>', listing):
        yield f"quicvn::{item}", f"{folder}/{page}"
        own = (site / folder / page).read_text(encoding="utf-8").split('id="trait-impl')[0]
        for anchor, name in re.findall(r' id="(\w+\.(\w+))"', own):
            yield f"quicvn::{item}::{name}", f"{folder}/{page}#{anchor}"


def main(site: Path) -> None:
    path = site / "search/search_index.json"
    index = json.loads(path.read_text(encoding="utf-8"))
    for language, names in (("C and C++", c_names(site)), ("Rust", rust_names(site))):
        # The search matches whole words, so `a::b::c` is given as `b::c` and as `c` too.
        for address, name in {address: name for name, address in names}.items():
            parts = name.split("::")
            ends = " ".join("::".join(parts[at:]) for at in range(1, len(parts)))
            index["docs"].append({"location": address, "title": name, "text": f"{language} {ends}"})
    path.write_text(json.dumps(index), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
