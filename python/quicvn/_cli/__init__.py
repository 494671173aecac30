"""The `quicvn` command. Each command's module is imported only when it runs, to start fast."""

import gc
import io
import os
import sys
from importlib import import_module

from .arguments import parse
from .output import UNUSABLE, complain


def main(arguments: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    options = parse(sys.argv[1:] if arguments is None else arguments)
    try:
        status: int = import_module(f".{options.command}", __name__).run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + 13
    except KeyboardInterrupt:
        return 128 + 2
    except (OSError, ValueError) as error:
        complain(error)
    return UNUSABLE


def script() -> int:
    """`main` in a process of its own, where collecting the imports' objects would be wasted."""
    gc.freeze()
    return main()
