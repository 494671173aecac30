"""Checks of the configuration that the adapter is given."""

import warnings

from aioquic.quic.crypto import INITIAL_SALT_VERSION_1

from .. import V2, ClientConfig, Constants, ServerConfig, version_name
from ._stateless import readable


def check_role(is_client: bool, negotiation: object) -> None:
    wanted = ClientConfig if is_client else ServerConfig
    if not isinstance(negotiation, wanted):
        kind = type(negotiation).__name__
        raise TypeError(
            f"with is_client={is_client}, negotiation is a {wanted.__name__}, not {kind}"
        )


def warn_of_unspoken(negotiation: ClientConfig | ServerConfig, stacklevel: int = 2) -> None:
    """Warns of versions that aioquic does not really speak. `stacklevel` is the caller's."""
    if isinstance(negotiation, ClientConfig):
        versions = [*dict.fromkeys([*negotiation.versions, negotiation.original])]
    else:
        versions = readable(negotiation)
    if names := ", ".join(map(version_name, filter(_lacks_constants, versions))):
        warnings.warn(
            f"aioquic lacks the constants of {names} and uses v1's, so a handshake with another "
            "stack times out there; list only v1 and v2",
            stacklevel=stacklevel + 1,
        )


def _lacks_constants(version: int) -> bool:
    try:
        return version != V2 and Constants(version).initial_salt != INITIAL_SALT_VERSION_1
    except ValueError:
        # The early drafts have their own too. A private or reserved version has no real ones.
        return version_name(version).startswith("draft")
