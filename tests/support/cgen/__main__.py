"""Builds the suite's programs into a folder, for `make mutants`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ..native import build
from . import suite

with TemporaryDirectory() as sources:
    for name in suite.NAMES:
        program = build(Path(sys.argv[1]), suite.source(name, Path(sources)))
        program.rename(program.with_name(name.replace(".", "-")))
