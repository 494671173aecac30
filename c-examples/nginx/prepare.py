"""Writes nginx's source to FOLDER/a, and the same with QUIC v2 to FOLDER/b.

Usage: prepare.py FOLDER. A file that is already right keeps its date, so make rebuilds little.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
EDIT = re.compile(r"^@ (\S+) (after )?(\d+)(?:-(\d+))?(?::(\d+)(?:-(\d+))?)?\n((?:\|.*\n)*)", re.M)


def nginx_source() -> Path:
    host = subprocess.check_output(["rustc", "--print", "host-tuple"], text=True).strip()
    command = [os.environ.get("CARGO", "cargo"), "metadata", "--locked", "--format-version=1"]
    described = subprocess.check_output([*command, "--filter-platform", host], cwd=HERE / "source")
    (crate,) = (one for one in json.loads(described)["packages"] if one["name"] == "nginx-src")
    return Path(crate["manifest_path"]).with_name("nginx")


def read_tree(root: Path, base: Path) -> dict[str, bytes]:
    files = filter(Path.is_file, root.rglob("*"))
    return {path.relative_to(base).as_posix(): path.read_bytes() for path in files}


def write_tree(root: Path, tree: dict[str, bytes]) -> None:
    for name, content in tree.items():
        path = root / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def edited(tree: dict[str, bytes], edits: str) -> dict[str, bytes]:
    """Applies edits in the format that the head of edits.txt describes."""
    if stray := re.search(r"^[^#\n].*", EDIT.sub("", edits), re.M):
        sys.exit(f"edits.txt: neither an edit nor a comment: {stray[0]}")
    lines = {name: content.splitlines(keepends=True) for name, content in tree.items()}
    # From the end, so that each position still means what it does in nginx's own file.
    found = sorted(EDIT.findall(edits), key=lambda e: (int(e[2]), e[1], int(e[4] or 0)))
    for name, after, first, last, column, last_column, body in reversed(found):
        text, file, at = re.sub(r"(?m)^\|", "", body).encode(), lines[name], int(first) - 1
        if column:
            start = int(column) - 1
            file[at] = file[at][:start] + text[:-1] + file[at][int(last_column or start) :]
        elif after:
            file.insert(at + 1, text)
        else:
            file[at : int(last or first)] = [text]
    return {name: b"".join(file) for name, file in lines.items()}


def main(folder: Path) -> None:
    source = nginx_source()
    tree = read_tree(source, source)
    write_tree(folder / "a", tree)
    ours = read_tree(HERE / "quicvn", HERE)
    write_tree(folder / "b", edited(tree, (HERE / "edits.txt").read_text("utf-8")) | ours)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
