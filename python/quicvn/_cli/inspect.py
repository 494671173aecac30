"""`quicvn inspect`. Attempts go from the core straight to the output, unless they are counted."""

import os
import signal
import sys
from argparse import Namespace
from collections.abc import Iterator

from .._native import _Inspection
from .output import UNUSABLE, complain, has_colour, status, warn

FILTERS = "findings", "outcome", "host", "port", "server_name"


class Bar:
    """A progress bar, if a person is looking."""

    def __init__(self, captures: list[str]) -> None:
        self.tqdm = None
        if sys.stderr.isatty():
            from tqdm import tqdm

            sized = all(map(os.path.isfile, captures))
            total = sum(map(os.path.getsize, captures)) if sized else None
            self.tqdm = tqdm(total=total, unit="B", unit_scale=True, leave=False)

    def update(self, count: int) -> None:
        if self.tqdm is not None:
            self.tqdm.update(count)

    def hide(self) -> None:
        """Makes way for other output, until the next update."""
        if self.tqdm is not None and sys.stdout.isatty():
            self.tqdm.clear()

    def close(self) -> None:
        if self.tqdm is not None:
            self.tqdm.close()


class Interrupt:
    """Lets the first Ctrl-C end the capture, so that what has been read is still reported."""

    def __init__(self) -> None:
        self.came = False

    def __enter__(self) -> "Interrupt":
        # Only the main thread may set a handler, and a signal that is ignored stays so.
        self.armed = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        try:
            if self.armed:
                signal.signal(signal.SIGINT, self.handle)
        except ValueError:
            self.armed = False
        return self

    def handle(self, *_: object) -> None:
        if self.came:
            raise KeyboardInterrupt
        self.came = True

    def __exit__(self, *_: object) -> None:
        if self.armed:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def run(options: Namespace) -> int:
    if options.captures.count("-") > 1:
        raise ValueError("standard input can be read only once; give - once")
    paths = [None if path == "-" else path for path in options.captures]
    bar, failure = Bar(options.captures), None
    try:
        only = {name: getattr(options, name) for name in FILTERS}
        native = _Inspection(paths, options.keylog, bar.update, options.memory, only)
        with Interrupt() as interrupt:
            try:
                report(native, turns(native, bar, interrupt), options)
            except BrokenPipeError:
                raise
            except (OSError, ValueError) as error:
                failure = error
    finally:
        bar.close()
    account(native, failure)
    if interrupt.came:
        raise KeyboardInterrupt
    unjudged = native.incomplete or (options.strict and native.unchecked_restarts)
    return UNUSABLE if failure or native.unusable or unjudged else status(native.found)


def turns(native: _Inspection, bar: Bar, interrupt: Interrupt) -> Iterator[None]:
    """Yields whenever the native module has a batch of attempts, which may be empty."""
    try:
        while (count := native.advance()) is not None:
            if count:
                bar.hide()
            yield
            sys.stdout.flush()
            if interrupt.came:
                native.stop()
    finally:
        bar.close()


def report(native: _Inspection, batches: Iterator[None], options: Namespace) -> None:
    if options.summary or options.every:
        from .summary import count

        return count(native, batches, options)
    colour = has_colour()
    for _ in batches:
        text = native.text(options.json, colour)
        if options.json or (sys.stdout.encoding, os.linesep) == ("utf-8", "\n"):
            # Where output is unbuffered, Ctrl-C can end a write early.
            while text:
                text = text[sys.stdout.buffer.write(text) :]
        else:
            sys.stdout.write(text.decode())


def account(native: _Inspection, failure: OSError | ValueError | None) -> None:
    """Ends with the tally, even where the capture has broken off."""
    *_, attempts, _, _ = native.counts
    sys.stdout.flush()
    for note in native.notes:
        warn(note)
    if failure:
        complain(failure)
    elif native.unusable or (native.incomplete and not attempts):
        warn("nothing in the capture could be read as a connection attempt")
    elif not attempts:
        warn("the capture has no QUIC connection attempt; start it before the clients connect")
    warn(native.tally_line)
