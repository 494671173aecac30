"""`quicvn conform`."""

import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from tqdm import tqdm

from .. import tools
from ..tools._conform.suite import chosen_cases
from . import cases
from .output import BOLD, UNUSABLE, say, status, warn

_SECONDS_BETWEEN_LINES = 2


class _Display:
    """Prints each result as it comes. Progress is a bar on a terminal, and a few lines in a log."""

    def __init__(self, names: Sequence[str], as_json: bool) -> None:
        self.names, self.show = names, cases.as_json if as_json else cases.for_people
        self.results: Sequence[tools.CaseResult] = ()
        self.bar = tqdm(
            total=len(names), desc="honest handshake", unit="case", leave=False, disable=None
        )
        self.next_line = 0.0

    def __call__(self, run: tools.Conformance) -> None:
        self.results, done = run.results, len(run.results)
        with tqdm.external_write_mode():
            if done:
                self.show(run.results[-1])
                sys.stdout.flush()
            else:
                for note in run.notes:
                    warn(note)
        self.bar.update(min(done, 1))
        for name in self.names[done : done + 1]:
            self.bar.set_description(name)
            if self.bar.disable and time.monotonic() >= self.next_line:
                self.next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
                warn(f"now at case {done + 1} of {len(self.names)}: {name}")


@contextmanager
def _signals_unwind() -> Iterator[None]:
    """The client's command has a session of its own, so only this process can end it."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    with ExitStack() as stack:
        for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, lambda number, _: sys.exit(128 + number))
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


def run(options: Namespace) -> int:
    try:
        names = tools.conform_cases(options.action)
    except ModuleNotFoundError as missing:
        warn(str(missing))
        return UNUSABLE
    if options.list:
        for case in chosen_cases(options.action, options.case):
            cases.describe(case, options.json)
        return 0
    if not (options.words if options.action == "client" else options.target):
        needed = "the client's command after --" if options.action == "client" else "HOST[:PORT]"
        raise ValueError(f"give {needed}, or --list to see the cases")
    with ExitStack() as stack:
        junit = options.junit and stack.enter_context(open(options.junit, "wb"))
        stack.enter_context(_signals_unwind())
        display = _Display(
            [name for name in names if name in (options.case or names)], options.json
        )
        error = "the run was interrupted"
        try:
            result, error = _conform(options, display), ""
        except (OSError, ValueError) as cause:
            error = str(cause)
            raise
        finally:
            display.bar.close()
            if junit:
                cases.as_junit(junit, f"quicvn.conform.{options.action}", display.results, error)
    for line in cases.gaps(result.results):
        warn(line)
    if options.json:
        for line in [*cases.list_changes(result.results), cases.tally(result.results)]:
            warn(line)
    else:
        for line in [*cases.summary(result.results), *cases.list_changes(result.results)]:
            say(line)
        say(cases.tally(result.results), BOLD)
    return status(result.failures)


def _conform(options: Namespace, display: _Display) -> tools.Conformance:
    shared: dict[str, Any] = {"cases": options.case, "progress": display}
    for key in ("alpn", "timeout", "tries", "pcap", "known_failures"):
        shared[key] = getattr(options, key)
    if options.action == "client":
        return tools.conform_client(options.words, jobs=options.jobs, **shared)
    shared |= {key: getattr(options, key) for key in ("server_name", "cert", "key")}
    return tools.conform_server(options.target, **shared)
