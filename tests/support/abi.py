"""The C interface as abidiff can see it. Run as a module, this writes a release's baseline.

The library's own debug information describes Rust types, and has no constants. So this compiles
a stand-in from the header, which other tests hold equal to the source and to the exports.
"""

import re
import tempfile
from pathlib import Path

from . import ROOT, run, tool

RELEASED = ROOT / "tests/released"
# One for each release that added to the C interface, oldest first.
BASELINES = sorted(RELEASED.glob("*.abi"), key=lambda path: (len(path.name), path.name))
HEADER = ROOT / "include/quicvn.h"


def stand_in(folder, header):
    code = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    constants = re.findall(r"#define QUICVN_((?!LIBRARY_VERSION)\w+) ", code)
    functions = re.findall(r"^\w[\w ]*? \*?quicvn_\w+\([^)]*\)(?=;)", code, re.M)
    # abidiff misses the removal of an enumerator whose value another has, so each is on its own.
    lines = [code, *(f"enum {name} {{ IS_{name} = QUICVN_{name} }} {name};" for name in constants)]
    (folder / "abi.c").write_text("\n".join([*lines, *(f"{one} {{}}" for one in functions)]))
    flags = ["-w", "-g", "-shared", "-fPIC", "-nostdlib", "-Wl,-soname,libquicvn.so.0"]
    run(tool("cc"), *flags, "abi.c", "-o", "abi.so", cwd=folder)
    return folder / "abi.so"


def breaks(library):
    """What abidiff holds against a stand-in, for any release. Additions are no break."""
    flags = ["--no-added-syms", "--no-architecture"]
    runs = [run(tool("abidiff"), *flags, baseline, library, status=None) for baseline in BASELINES]
    return "".join(done.stdout + done.stderr for done in runs if done.returncode)


if __name__ == "__main__":
    import quicvn

    from . import interface

    names = interface.record(quicvn.__version__)
    if names.exists():
        raise SystemExit(f"{quicvn.__version__} is recorded; raise the version in Cargo.toml first")
    with tempfile.TemporaryDirectory() as scratch:
        library = stand_in(Path(scratch), HEADER.read_text())
        if report := breaks(library):
            raise SystemExit(report)
        plain = ["--no-corpus-path", "--no-comp-dir-path", "--no-show-locs", "--no-architecture"]
        steady = ["--short-locs", "--type-id-style", "hash"]
        path = RELEASED / f"libquicvn-{len(BASELINES) + 1}.abi"
        run(tool("abidw"), *plain, *steady, "--out-file", path, library)
    names.write_text("".join(f"{name}\n" for name in sorted(interface.names())))
