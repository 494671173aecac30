"""Makes one bug fail one case.

A handshake that stalls does not say why. So the cases whose rules it relied on are played too, and
if one of them fails, the bug is that case's.
"""

from collections.abc import Callable

from .._rung import Role
from .trial import Fail, NotPassed, Skip

# The cases about the constants of RFC 9369 §3 that every handshake uses.
CONSTANTS = "packet_types", "initial_keys", "key_labels"

# A failure is handed only to a case that stands before its own, so none is handed in a circle.
_BASICS = {
    "server": [
        *(*CONSTANTS, "retry_tag", "handshake_version", "unknown_version", "usable_offer"),
        *("accepts_offered", "invalid_token", "compatible_switch", "switch_within_available"),
    ],
    "client": [
        *(*CONSTANTS, "handshake_version", "restart", "no_common_version", "compatible_switch"),
        *("retry_tag", "retry_keeps_version", "switch_after_ack", "restart_ids"),
    ],
}


def culprit(
    role: Role, case: str, outcome: NotPassed, play: Callable[[str], list[str | NotPassed]]
) -> str | None:
    """The case at fault for an outcome of `case`, if it is another. `play` gives a case's."""
    for suspect in _BASICS[role]:
        if suspect == case and not isinstance(outcome, Skip):
            break
        if suspect != case and suspect in outcome.suspects:
            failures = (one for one in play(suspect) if isinstance(one, Fail))
            if any(not culprit(role, suspect, failure, play) for failure in failures):
                return suspect
    return None
