"""Prints THIRD-PARTY-NOTICES: the licences of the locked crates that end up in a binary."""

import json
import subprocess
from collections import defaultdict
from pathlib import Path

from wheels import ROOT, WHEELS

HEAD = """\
Third-party notices for quicvn, written by `make notices` from Cargo.lock.

The Python package holds code of all the crates below. The C library holds only
those marked with *. Where a crate offers a choice, the MIT licence is taken.

Both also hold parts of Rust's standard library, copyright The Rust Project
Contributors, under the MIT licence as given below. Its character tables are
copyright Unicode, Inc., under the Unicode License v3.
"""


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, text=True)


def linked(package: str) -> set[str]:
    """The name and version of each crate that is linked into it for one of the platforms."""
    targets = [f"--target={target}" for target, _ in WHEELS.values()]
    tree = cargo("tree", "-p", package, "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    return {" ".join(line.split()[:2]) for line in tree.splitlines()}


def texts(crate: dict[str, str]) -> list[str]:
    files = sorted(Path(crate["manifest_path"]).parent.iterdir())
    files = [path for path in files if path.name.upper().startswith(("LICEN", "COPY", "NOTICE"))]
    if " AND " not in crate["license"] and any("MIT" in path.name.upper() for path in files):
        files = [path for path in files if "APACHE" not in path.name.upper()]
    if not files:
        return [f"Under {crate['license']}, by {', '.join(crate['authors']) or 'its authors'}."]
    return ["\n".join(map(str.rstrip, path.read_text("utf-8").splitlines())) for path in files]


def main() -> None:
    in_c, in_python = linked("quicvn-c"), linked("quicvn-python")
    crates_of = defaultdict(list)
    for crate in json.loads(cargo("metadata", "--format-version=1", "--all-features"))["packages"]:
        name = f"{crate['name']} v{crate['version']}"
        if crate["source"] and name in in_c | in_python:
            line = f"{name}{' *' * (name in in_c)} ({crate['license']})"
            for text in texts(crate):
                crates_of[text.strip("\n")].append(line)
    print(HEAD)
    for text, crates in crates_of.items():
        print("=" * 80, *crates, "-" * 80, text, "", sep="\n")


if __name__ == "__main__":
    main()
