"""`quicvn inspect`. Lines of JSON go from the core straight to the output."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from .._files import read_keylog
from .._native import _Inspection
from .output import status, warn

Pause = Callable[[], AbstractContextManager[object]]


@contextmanager
def progress_bar(capture: str) -> Iterator[tuple[Callable[[int], object] | None, Pause]]:
    """What to call after each read, and what keeps the bar out of the way of other output."""
    if not sys.stderr.isatty():
        yield None, nullcontext
        return
    from tqdm import tqdm

    size = os.path.getsize(capture) if os.path.isfile(capture) else None
    with tqdm(total=size, unit="B", unit_scale=True, leave=False) as bar:
        yield bar.update, tqdm.external_write_mode if sys.stdout.isatty() else nullcontext


def run(options: Namespace) -> int:
    capture, raw = options.capture, options.json and not options.summary
    source, native = sys.stdin.buffer if capture == "-" else capture, None
    try:
        with progress_bar(capture) as (progress, pause):
            native = _Inspection(source, read_keylog(options.keylog), progress, not raw)
            if raw:
                copy_lines(native, pause)
            else:
                from .attempts import report

                report(native, options, pause)
    finally:
        for note in native.notes if native else ():
            warn(note)
    return status(native.found)


def copy_lines(native: _Inspection, pause: Pause) -> None:
    for lines in native:
        with pause():
            sys.stdout.buffer.write(lines)
            sys.stdout.buffer.flush()
