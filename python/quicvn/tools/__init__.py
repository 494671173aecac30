"""What the `quicvn` command does, as functions.

Unusable input raises ValueError, and a file or a network that fails raises OSError. What is wrong
with a peer or a fleet is part of the result.
"""

from importlib import import_module

# Each name is imported when it is first used, so that one command does not pay for the others.
# Importing typing for its own TYPE_CHECKING would be much of a short run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._conform.results import CaseResult, Conformance
    from ._conform.suite import conform_cases, conform_client, conform_server
    from ._decode import Decoded, decode
    from ._finding import Finding, Information
    from ._first_flight import first_flight
    from ._inspect import Attempt, Close, Inspection, Tally, inspect
    from ._negotiate import Message, Negotiation, negotiate
    from ._probe import Probe, probe, probe_all
    from ._rollout import Change, Failure, Problem, Report, Step, check_rollout, plan_rollout
    from ._rung import Rung
    from ._summary import Summary, summarize

_MODULES = {
    "_first_flight": "first_flight",
    "_conform.results": "CaseResult Conformance",
    "_conform.suite": "conform_cases conform_client conform_server",
    "_decode": "Decoded decode",
    "_finding": "Finding Information",
    "_inspect": "Attempt Close Inspection Tally inspect",
    "_negotiate": "Message Negotiation negotiate",
    "_probe": "Probe probe probe_all",
    "_rollout": "Change Failure Problem Report Step check_rollout plan_rollout",
    "_rung": "Rung",
    "_summary": "Summary summarize",
}

__all__ = [
    "Attempt",
    "CaseResult",
    "Change",
    "Close",
    "Conformance",
    "Decoded",
    "Failure",
    "Finding",
    "Information",
    "Inspection",
    "Message",
    "Negotiation",
    "Probe",
    "Problem",
    "Report",
    "Rung",
    "Step",
    "Summary",
    "Tally",
    "check_rollout",
    "conform_cases",
    "conform_client",
    "conform_server",
    "decode",
    "first_flight",
    "inspect",
    "negotiate",
    "plan_rollout",
    "probe",
    "probe_all",
    "summarize",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names.split():
                value = globals()[name] = getattr(import_module(f".{module}", __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
