"""The `quicvn` command. Each command's module is imported only when it runs, to start fast.

Python exits with 1 on any exception, and 1 means a finding. So none may get past `main`.
"""

import gc
import io
import os
import sys
from importlib import import_module

from .output import UNUSABLE, complain, warn

_INTERRUPTED, _READER_GONE = 128 + 2, 128 + 13


def main(arguments: list[str] | None = None) -> int:
    try:
        return _explained(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # As with `| head`, which is no fault.
        return _READER_GONE
    except Exception:
        # Not even the message could be written.
        return UNUSABLE


def _explained(arguments: list[str]) -> int:
    """Runs the command, and says why if it fails."""
    try:
        return _run(arguments)
    except (BrokenPipeError, KeyboardInterrupt, SystemExit):
        raise
    except (OSError, ValueError) as error:
        complain(error)
    except MemoryError:
        warn("out of memory, so the result is incomplete")
    # A panic in the native module is no `Exception`.
    except BaseException as error:
        from traceback import format_exception

        for line in "".join(format_exception(error)).splitlines():
            warn(line)
        warn("this is an internal error, so the result is incomplete; please report it")
    return UNUSABLE


def _run(arguments: list[str]) -> int:
    from .arguments import parse

    if sys.stdout is None:
        raise OSError("standard output is closed")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = parse(arguments)
        status: int = import_module(f".{options.command}", __name__).run(options)
        return status
    finally:
        sys.stdout.flush()


def script() -> int:
    """`main` in a process of its own, where collecting the imports' objects would be wasted."""
    gc.freeze()
    # Without a standard error, `print` would put the messages among the results.
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    try:
        return main()
    finally:
        # Python would try a failed stream again on its way out, and then change the status.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
