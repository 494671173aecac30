"""`quicvn rollout plan` and `quicvn rollout check`."""

import json
import shlex
import sys
from argparse import Namespace

from .. import tools
from ..tools._rollout import check_each
from .output import BOLD, FINE, GREEN, field, name, names, prose, say, status, verdict, warn
from .results import emit, number, numbers

MAX_PROBLEMS, MAX_NAMES = 20, 6


def run(options: Namespace) -> int:
    if options.action == "plan":
        steps = tools.plan_rollout(options.old, options.new, msl=options.msl)
        (plan_as_json if options.json else plan_for_people)(steps)
        return FINE
    return (check_as_json if options.json else check_for_people)(options.fleet)


def plan_as_json(steps: tuple[tools.Step, ...]) -> None:
    rows = [
        {
            "action": step.action,
            "acceptable": numbers(step.acceptable),
            "offered": numbers(step.offered),
            "fully_deployed": numbers(step.fully_deployed),
            "wait": step.wait,
            "config": step.config,
        }
        for step in steps
    ]
    emit(steps=rows)


def plan_for_people(steps: tuple[tools.Step, ...]) -> None:
    for count, step in enumerate(steps, 1):
        say(f"Step {count}: {prose(step.action)}", BOLD)
        field("acceptable", names(step.acceptable))
        field("offered", names(step.offered))
        field("fully_deployed", names(step.fully_deployed))
        field("as text", step.config)
        field("confirm with", f"quicvn probe --expect {shlex.quote(step.config)} ADDRESS")
        if count < len(steps):
            wait = f", then wait {step.wait:g} s (one MSL, RFC 9368 §5)" if step.wait else ""
            say(f"  Finish this on every server{wait}.")
            say()
    if steps:
        say()
        say("Probe each server at its own ADDRESS, since a shared one shows only some of them.")
    else:
        say("Nothing changes.")


def check_as_json(fleet: str) -> int:
    """Writes each failure as it is found. A fleet that is refused leaves the output empty."""
    start, count = '{"failures": [', 0

    def write(failure: tools.Failure) -> None:
        nonlocal count
        sys.stdout.write((", " if count else start) + json.dumps(failure_as_json(failure)))
        count += 1

    report, _ = check_each(fleet, 0, write)
    print(f'{"" if count else start}], "exposed": {json.dumps(numbers(report.exposed))}}}')
    for note in report.notes:
        warn(f"note: {note}")
    return status(count)


def failure_as_json(failure: tools.Failure) -> dict[str, object]:
    return {
        "client": {
            "versions": numbers(failure.versions),
            "original": number(failure.original),
            "alpn": failure.alpn,
            "dialect": failure.dialect,
            "switch": failure.switch,
        },
        "first": failure.first,
        "second": failure.second,
        "reason": failure.reason,
        "message": failure.message,
        "mend": failure.mend,
        "changes": [{"group": one.group, "toml": one.toml} for one in failure.changes],
    }


def check_for_people(fleet: str) -> int:
    report, others = check_each(fleet, MAX_PROBLEMS)
    for problem in report.problems:
        show(problem)
        say()
    if others:
        say(f"There are {others} more. Fix these and check again, or list all with --json.")
    if not report.problems:
        say("No honest handshake fails.", GREEN)
    if report.exposed:
        say(f"Open to downgrade meanwhile: {names(report.exposed)} (RFC 9368 §5)")
    verdict([], report.notes)
    return status(report.problems)


def show(problem: tools.Problem) -> None:
    example = problem.example
    say(f"A client with {names(example.versions)} starts in {name(example.original)}", BOLD)
    if example.alpn:
        field("its ALPN", ", ".join(example.alpn))
    if example.dialect == "draft" or example.reason == "missing_information":
        field("its codepoints", example.dialect)
    if not example.switch:
        field("it allows", "no switch")
    field("first reaches", some(problem.first))
    field("ends at", some(problem.second))
    verdict([(example.reason, example.message)])
    say(f"  fix: {prose(problem.mend)}")
    for change in example.changes:
        say(f"  With that, {change.group} has:")
        for line in change.toml.splitlines():
            say(f"    {line}")


def some(groups: tuple[str, ...]) -> str:
    more = f" and {len(groups) - MAX_NAMES} more" if groups[MAX_NAMES:] else ""
    return ", ".join(groups[:MAX_NAMES]) + more
