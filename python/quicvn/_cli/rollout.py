"""`quicvn rollout plan` and `quicvn rollout check`."""

from argparse import Namespace

from .. import tools
from .output import BOLD, FINE, GREEN, field, name, names, say, status, verdict
from .results import emit, number, numbers


def run(options: Namespace) -> int:
    if options.action == "plan":
        steps = tools.plan_rollout(options.old, options.new, msl=options.msl)
        (plan_as_json if options.json else plan_for_people)(steps)
        return FINE
    report = tools.check_rollout(options.fleet)
    (report_as_json if options.json else report_for_people)(report)
    return status(report.failures)


def plan_as_json(steps: tuple[tools.Step, ...]) -> None:
    rows = [
        {
            "action": step.action,
            "acceptable": numbers(step.acceptable),
            "offered": numbers(step.offered),
            "fully_deployed": numbers(step.fully_deployed),
            "wait": step.wait,
        }
        for step in steps
    ]
    emit(steps=rows)


def plan_for_people(steps: tuple[tools.Step, ...]) -> None:
    for count, step in enumerate(steps, 1):
        say(f"Step {count}: {step.action}", BOLD)
        field("acceptable", names(step.acceptable))
        field("offered", names(step.offered))
        field("fully_deployed", names(step.fully_deployed))
        if count < len(steps):
            wait = f", then wait {step.wait:g} s (one MSL, RFC 9368 §5)" if step.wait else ""
            say(f"  Finish this on every server{wait}.")
            say()
    if not steps:
        say("Nothing changes.")


def report_as_json(report: tools.Report) -> None:
    failures = [
        {
            "client": {"versions": numbers(failure.versions), "original": number(failure.original)},
            "first": failure.first,
            "second": failure.second,
            "reason": failure.reason,
            "message": failure.message,
            "mend": failure.mend,
        }
        for failure in report.failures
    ]
    emit(failures=failures, exposed=numbers(report.exposed))


def report_for_people(report: tools.Report) -> None:
    for failure in report.failures:
        say(f"A client with {names(failure.versions)} starts in {name(failure.original)}", BOLD)
        field("first reaches", failure.first)
        field("ends at", failure.second)
        verdict([(failure.reason, failure.message)])
        say(f"  mend: {failure.mend}")
        say()
    if not report.failures:
        say("No honest handshake fails.", GREEN)
    if report.exposed:
        say(f"Open to downgrade meanwhile: {names(report.exposed)} (RFC 9368 §5)")
