"""What the `quicvn` command does, as functions.

Unusable input raises ValueError, and a file or a network that fails raises OSError. What is wrong
with a peer or a fleet is part of the result.
"""

from ._decode import Decoded, decode
from ._finding import Finding, Information
from ._inspect import Attempt, Inspection, inspect
from ._negotiate import Message, Negotiation, negotiate
from ._probe import Probe, probe
from ._rollout import Failure, Report, Step, check_rollout, plan_rollout
from ._summary import Summary, summarize

__all__ = [
    "Attempt",
    "Decoded",
    "Failure",
    "Finding",
    "Information",
    "Inspection",
    "Message",
    "Negotiation",
    "Probe",
    "Report",
    "Step",
    "Summary",
    "check_rollout",
    "decode",
    "inspect",
    "negotiate",
    "plan_rollout",
    "probe",
    "summarize",
]
