"""Session tickets and NEW_TOKEN tokens remember the version that issued them, RFC 9369 §5."""

from dataclasses import replace
from typing import Self, final

from aioquic.tls import SessionTicket

from .. import V1, NegotiationError, VersionInformation, find_information
from ._parameters import parameters_in, with_parameters, without_information


@final
class Token(bytes):
    """A NEW_TOKEN token, with the Negotiated Version of the connection that it came from.

    A client's `token_handler` is given one. It can be pickled; to store it in another way, keep
    its bytes and its `version`, and give both back to this class.
    """

    __module__ = "quicvn.aioquic"

    version: int
    """The Negotiated Version of the connection that issued it."""

    def __new__(cls, data: bytes, version: int) -> Self:
        token = super().__new__(cls, data)
        token.version = version
        return token

    def __reduce__(self) -> tuple[type[Self], tuple[bytes, int]]:
        return type(self), (bytes(self), self.version)


def ticket_version(ticket: SessionTicket) -> int | None:
    """The Chosen Version in the server's parameters, which aioquic keeps in each ticket."""
    if (parameters := parameters_in(ticket.other_extensions)) is None:
        return None
    try:
        found = find_information(parameters)
    except NegotiationError:
        return None
    # RFC 9369 §4: an endpoint that supports v2 sends Version Information.
    return found[1].chosen if found else V1


def labelled(ticket: SessionTicket, version: int) -> SessionTicket:
    """The ticket, naming its version where plain aioquic looks too. The server may name none."""
    parameters = without_information(parameters_in(ticket.other_extensions) or b"")
    parameters += VersionInformation(version, [version]).transport_parameter()
    return replace(ticket, other_extensions=with_parameters(ticket.other_extensions, parameters))
