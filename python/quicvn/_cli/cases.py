"""Writes the results of `quicvn conform`: for people, as JSON and as JUnit XML."""

import io
from collections import Counter
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any, BinaryIO
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from ..tools import CaseResult
from ..tools._conform.known import line_for
from .ladder import draw_message, draw_text
from .output import BOLD, DIM, GREEN, RED, printable, say
from .results import emit

if TYPE_CHECKING:
    from ..tools._conform.peer import Case

_HARMS = {4: "downgrade", 3: "MUST", 2: "SHOULD", 1: "close code"}


def describe(case: "Case[Any]", as_json: bool) -> None:
    if as_json:
        emit(
            case=case.name, section=case.section, level=case.level, sent=case.sent, wants=case.wants
        )
        return
    say(f"{case.name:<27} {case.section}, at the level {case.level.upper()}", BOLD)
    say(f"  sends: {case.sent}")
    say(f"  wants: {case.wants}")


def for_people(result: CaseResult) -> None:
    if result.result != "fail":
        style = GREEN if result.result == "pass" else DIM
        say(f"{result.result}  {result.case:<27} {result.saw}", style)
        return
    if result.crashed:
        rule = "crashed, which fails as a MUST"
    elif result.level == "must":
        rule = f"breaks a MUST of {result.section}"
    else:
        rule = f"falls short of {result.section}, at the level SHOULD"
    if result.known:
        say(f"FAIL  {result.case:<27} {rule} (a known failure)", DIM)
    else:
        say(
            f"FAIL  {result.case:<27} {rule}" + " (worse than listed)" * bool(result.listed_harm),
            RED,
        )
    _explain(result)


def _explain(result: CaseResult) -> None:
    say(f"  sent:  {result.sent}")
    say(f"  wants: {result.wants}" + f" ({result.section})" * (not result.crashed))
    say(f"  saw:   {result.saw}")
    _draw(result)
    for line in result.output:
        say(f"  output: {line}", DIM)


def _draw(result: CaseResult) -> None:
    for rung in result.exchange:
        if rung.message:
            draw_message(rung.message, rung.text)
        else:
            draw_text(rung.sender, rung.text)


def as_json(result: CaseResult) -> None:
    with redirect_stdout(io.StringIO()) as ladder:
        _draw(result)
    emit(
        case=result.case,
        section=result.section,
        level=result.level,
        result=result.result,
        saw=result.saw,
        sent=result.sent,
        wants=result.wants,
        exchange=[line.strip() for line in ladder.getvalue().splitlines()],
        output=result.output,
        harm=result.harm,
        blocked_by=result.blocked_by,
        crashed=result.crashed,
        known=result.known,
    )


def summary(results: Sequence[CaseResult]) -> list[str]:
    """The failures once more, the most harmful first, if there are several."""
    failed = [one for one in results if one.harm and not one.known]
    lines = [
        f"  {'crash' if one.crashed else _HARMS[one.harm]:<11} {one.case:<27} {one.saw}"
        for one in sorted(failed, key=lambda one: -one.harm)
    ]
    return ["Failures, the most harmful first:", *lines] if len(lines) > 1 else []


def list_changes(results: Sequence[CaseResult]) -> list[str]:
    """What would bring the file of known failures up to date."""
    lines = [
        f"{one.case} passes now; take it out of the known failures"
        for one in results
        if one.listed_harm and one.result == "pass"
    ]
    if new := [line_for(one) for one in results if one.harm and not (one.known or one.crashed)]:
        lines += [
            "To accept these failures, put these lines in the file of --known-failures:",
            *new,
        ]
    return lines


def gaps(results: Sequence[CaseResult]) -> list[str]:
    """The skips that could pass for a clean result."""
    unseen = {one.blocked_by for one in results} - {None, *(one.case for one in results)}
    lines = [f"{name} fails, and kept a case from its rule; run --case {name}" for name in unseen]
    for one in results:
        if (one.case, one.result) == ("forged_downgrade", "skip"):
            lines.append(f"the client's downgrade check was not tested: {one.saw}")
    return sorted(lines)


def tally(results: Sequence[CaseResult]) -> str:
    count = Counter(result.result for result in results)
    kinds = {
        "only a SHOULD": sum((one.result, one.level) == ("fail", "should") for one in results),
        "known": sum(one.known for one in results),
    }
    remark = ", ".join(f"{number} {kind}" for kind, number in kinds.items() if number)
    failed = f"{count['fail']} failed" + (remark and f" ({remark})")
    return f"{count['pass']} passed, {failed}, {count['skip']} skipped"


def as_junit(file: BinaryIO, name: str, results: Sequence[CaseResult], error: str) -> None:
    """`error` is what ended the run early. `printable` leaves only characters that XML allows.

    The format has no expected failure, so a known one is a kind of skip, as pytest writes it.
    """
    count = Counter("skip" if result.known else result.result for result in results)
    totals = {"tests": len(results) + bool(error), "errors": int(bool(error))}
    totals |= {"failures": count["fail"], "skipped": count["skip"]}
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", {key: str(n) for key, n in totals.items()}, name=name)
    suite.set("time", f"{sum(result.seconds for result in results):.3f}")
    for result in results:
        seconds, saw = f"{result.seconds:.3f}", printable(result.saw)
        case = SubElement(suite, "testcase", name=result.case, classname=name, time=seconds)
        if result.result == "skip":
            SubElement(case, "skipped", message=saw)
        elif result.result == "fail":
            with redirect_stdout(io.StringIO()) as text:
                _explain(result)
            if result.known:
                kind = SubElement(case, "skipped", message=f"known failure: {saw}", type="known")
            else:
                kind = SubElement(case, "failure", message=saw, type=result.level)
            kind.text = text.getvalue()
    if error:
        case = SubElement(suite, "testcase", name="run", classname=name)
        SubElement(case, "error", message=printable(error))
    indent(root)
    ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)
