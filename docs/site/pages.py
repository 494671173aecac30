"""MkDocs hooks that add the manual, and the source files that it links to, to the site.

Each keeps its path in the repository, so the links that work there work here.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")
REFERENCE = [
    {"C and C++": "c/index.html"},
    *({f"Python: {name}": f"{name}.md"} for name in ("quicvn", "quicvn.tools", "quicvn.aioquic")),
    {"Rust": "rust/quicvn/index.html"},
]
REFERENCE_OF = {
    "docs/c.md": "[The reference](../c/index.html) describes every name.",
    "docs/python.md": "[The reference](../quicvn.md) describes every name.",
    "docs/rust.md": "[The reference](../rust/quicvn/index.html) describes every name.",
}


def found(*patterns: str) -> list[str]:
    return sorted(path.relative_to(ROOT).as_posix() for p in patterns for path in ROOT.glob(p))


def on_config(config: MkDocsConfig) -> None:
    """The navigation is the README's last table, followed by any pages that it lacks."""
    table = (ROOT / "README.md").read_text().rpartition("---|\n")[2]
    rows = re.findall(r"^\| (.*?) \| (.*) \|$", table, re.M)
    sections = {title: LINK.findall(links) for title, links in rows}
    listed = {"README.md"}.union(*sections.values())
    sections["More"] = [page for page in found("*.md", "docs/*.md") if page not in listed]
    manual = [{title: pages} for title, pages in sections.items() if pages]
    config.nav = [{"Overview": "README.md"}, *manual, {"Reference": REFERENCE}]
    # Its links would hold only at the root of a server.
    config.theme.static_templates.discard("404.html")


def on_files(files: Files, config: MkDocsConfig) -> None:
    for picture in found("docs/pictures/*.svg"):
        files.append(File.generated(config, picture, abs_src_path=str(ROOT / picture)))
    for page in found("*.md", "docs/*.md"):
        add(ROOT / page, files, config)


def add(path: Path, files: Files, config: MkDocsConfig) -> None:
    """Adds a page for a file or a folder, and one for each that it links to."""
    name = page_for(path).relative_to(ROOT).as_posix()
    if name in files.src_uris:
        return
    targets = []

    def follow(link: re.Match[str]) -> str:
        target = (path.parent / link[0]).resolve()
        if not target.exists() or target.suffix == ".svg":
            return link[0]
        targets.append(target)
        return Path(os.path.relpath(page_for(target), path.parent)).as_posix()

    heading = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(set(os.listdir(path)) - {"target", "__pycache__"})
        text = LINK.sub(follow, heading + "".join(f"- [`{n}`]({path.name}/{n})\n" for n in names))
    elif path.suffix == ".md":
        text = LINK.sub(follow, path.read_text())
        text = text.replace("\n", f"\n\n{REFERENCE_OF.get(name, '')}\n", 1)
    else:
        text = f"{heading}`````{path.suffix[1:]}\n{path.read_text(errors='replace')}\n`````\n"
    files.append(File.generated(config, name, content=text))
    for target in targets:
        add(target, files, config)


def page_for(path: Path) -> Path:
    return path if path.suffix == ".md" else path.with_name(f"{path.name}.md")
