"""The suite's public functions. They import aioquic only when they are called."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .._rung import Role
from .._target import parse_target
from .._wire import check_alpn, needs_aioquic
from . import known
from .results import CaseResult, Conformance

if TYPE_CHECKING:
    from .peer import Case, Peer
    from .trial import Settings

MAX_TRIES = 10
MAX_TIMEOUT = 60
MAX_JOBS = 16

Progress = Callable[[Conformance], object]


def conform_cases(role: Role) -> tuple[str, ...]:
    """The names of the cases for a "client" or a "server", in the order in which they run.

    Any other role raises ValueError.
    """
    return tuple(_table(role))


def conform_server(
    target: str,
    *,
    alpn: str = "h3",
    server_name: str | None = None,
    cert: str | os.PathLike[str] | None = None,
    key: str | os.PathLike[str] | None = None,
    cases: Iterable[str] | None = None,
    timeout: float = 2,
    tries: int = 6,
    pcap: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    known_failures: str | os.PathLike[str] | None = None,
) -> Conformance:
    """Tests the server at HOST[:PORT]. It raises ConnectionError if an honest handshake fails.

    `timeout` is the longest wait for one answer, in seconds. A case whose answer does not come is
    played up to `tries` times. `progress` gets the run so far, after the honest handshake and
    after each case. `cert` and `key` are PEM files, for a server that wants a client certificate.
    `known_failures` is a file that lists the failures to leave out of the result's `failures`.
    Cases that need no handshake run even if the honest one fails, and the error follows them only
    if others were asked for. An unknown case raises ValueError, and without the extra `aioquic` it
    raises ModuleNotFoundError.
    """
    chosen, (host, port) = chosen_cases("server", cases), parse_target(target)
    name = (server_name or host).encode("idna").decode()
    from .._credentials import load
    from .server.peer import Server

    credentials = load(cert, key)
    return _conform(
        lambda settings: Server(replace(settings, credentials=credentials), host, port, name),
        chosen,
        _listed("server", known_failures),
        alpn,
        timeout,
        tries,
        pcap,
        progress,
    )


def conform_client(
    command: Sequence[str | os.PathLike[str]],
    *,
    alpn: str = "h3",
    cases: Iterable[str] | None = None,
    timeout: float = 2,
    tries: int = 6,
    pcap: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    jobs: int = 1,
    known_failures: str | os.PathLike[str] | None = None,
) -> Conformance:
    """Tests the client that `command` runs. Other arguments and errors are `conform_server`'s.

    In each word, {port} becomes the port on localhost to connect to, {cafile} the file of the
    authority to trust, {spki} the hash of the server's key, and {folder} an empty folder.
    `jobs` cases run at a time, so over 1 the client's runs must share no port and no file. A
    command without {port} raises ValueError.
    """
    if isinstance(command, str | bytes):
        raise TypeError("the command is a list of words, since no shell runs it; use shlex.split")
    chosen, words = chosen_cases("client", cases), [os.fspath(word) for word in command]
    if not any("{port}" in word for word in words):
        raise ValueError(
            "the command has no {port}; put it where the client takes the server's port"
        )
    if len(words) == 1 and " " in words[0]:
        raise ValueError("the command is a single word; no shell runs it, so leave out the quotes")
    if not 1 <= jobs <= MAX_JOBS:
        raise ValueError(f"jobs is {jobs}; use 1 to {MAX_JOBS}")
    from .client.peer import Client

    make, listed = partial(Client, words=words), _listed("client", known_failures)
    return _conform(make, chosen, listed, alpn, timeout, tries, pcap, progress, jobs)


def _table(role: Role) -> "dict[str, Case[Any]]":
    if role not in ("client", "server"):
        raise ValueError(f'the role is {role!r}; use "client" or "server"')
    needs_aioquic()
    return {case.name: case for case in import_module(f".{role}.cases", __package__).CASES}


def chosen_cases(role: Role, names: Iterable[str] | None) -> "list[Case[Any]]":
    table = _table(role)
    wanted = [*table] if names is None else [names] if isinstance(names, str) else [*names]
    for name in wanted:
        if name not in table:
            other: Role = "client" if role == "server" else "server"
            if name in _table(other):
                fix = f"it is one for a {other}"
            elif near := get_close_matches(name, table, 1):
                fix = f"did you mean {near[0]}?"
            else:
                fix = f"use one of {', '.join(table)}"
            raise ValueError(f"there is no case {name[:80]!r} for a {role}; {fix}")
    if not wanted:
        raise ValueError("the list of cases is empty; name one, or give None for all")
    return [case for name, case in table.items() if name in wanted]


def _listed(role: Role, path: str | os.PathLike[str] | None) -> dict[str, int]:
    """The harm of each known failure. Of two lines for one case, the worse counts."""
    harms: dict[str, int] = {}
    for place, name, harm in () if path is None else known.read(path):
        try:
            chosen_cases(role, name)
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        harms[name] = max(harm, harms.get(name, 0))
    return harms


def _conform(
    make: "Callable[[Settings], Peer[Any]]",
    cases: "list[Case[Any]]",
    listed: Mapping[str, int],
    alpn: str,
    timeout: float,
    tries: int,
    pcap: str | os.PathLike[str] | None,
    progress: Progress | None,
    jobs: int = 1,
) -> Conformance:
    from .pcap import Capture
    from .run import Run, meet
    from .trial import Settings

    if not 0 < timeout <= MAX_TIMEOUT:
        raise ValueError(f"the timeout is {timeout}; use over 0 and up to {MAX_TIMEOUT} seconds")
    if not 1 <= tries <= MAX_TRIES:
        raise ValueError(f"tries is {tries}; use 1 to {MAX_TRIES}")
    if "," in check_alpn(alpn):
        raise ValueError(f"{alpn[:80]!r} is a list of protocols; give one, and run once for each")
    with ExitStack() as stack:
        capture = None if pcap is None else Capture(stack.enter_context(open(pcap, "wb")))
        error = meet(peer := make(Settings([alpn], timeout, tries, capture)))
        run = Run(peer, _table(peer.role))
        needs = [case.needs_handshake for case in cases]
        if error and (all(needs) or not peer.is_alive()):
            raise error
        results: list[CaseResult] = []
        if error:
            notes = [str(error), "only the cases that need no handshake are run"]
        else:
            notes = peer.notes()

        def so_far() -> Conformance:
            report = Conformance(notes=tuple(notes), results=tuple(results))
            if progress:
                progress(report)
            return report

        report = so_far()
        for result in stack.enter_context(
            closing(run.results([case.name for case in cases], jobs))
        ):
            results.append(replace(result, listed_harm=listed.get(result.case, 0)))
            report = so_far()
        if error and any(needs):
            raise error
        return report
