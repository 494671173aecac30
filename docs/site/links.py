"""Fails if a page in a folder links to a file or an anchor that is not there: links.py FOLDER

Links to other sites are not followed.
"""

import re
import sys
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

LINKS = {("a", "href"), ("img", "src")}


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors = {""}
        self.links: set[str] = set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and (name == "id" or (tag, name) == ("a", "name")):
                self.anchors.add(unquote(value))
            elif value and (tag, name) in LINKS:
                self.links.add(value)


def dead_links(site: Path) -> Iterator[str]:
    pages = {path: Page(path) for path in sorted(site.rglob("*.html"))}
    if not pages:
        yield f"{site} has no pages"
    for path, page in pages.items():
        for link in sorted(page.links):
            url = urlsplit(link)
            if url.scheme or url.netloc:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if target.is_dir():
                target /= "index.html"
            # rustdoc's script turns a range of lines into the anchor of the first.
            anchor = re.sub(r"^(\d+)-\d+$", r"\1", unquote(url.fragment))
            if not (target.is_file() and target.is_relative_to(site)):
                yield f"{path.relative_to(site)}: no such file: {link}"
            elif target in pages and anchor not in pages[target].anchors:
                yield f"{path.relative_to(site)}: no such anchor: {link}"


if __name__ == "__main__":
    sys.exit("\n".join(dead_links(Path(sys.argv[1]).resolve())) or None)
