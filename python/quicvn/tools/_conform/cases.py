"""The rules that are the same for a client and a server."""

from collections.abc import Callable

from .peer import Case, T


def protection_cases(
    opens: list[Callable[[T], str]], key_update: list[Callable[[T], str]]
) -> list[Case[T]]:
    """The cases for RFC 9369's type bits, salt and labels, with one role's scripts."""

    def constant(name: str, section: str, v1_section: str, wants: str) -> Case[T]:
        sent = "a handshake in each version, and one with a switch"
        return Case(name, section, "must", sent, wants, opens,
                    needs_proof=True, v1_section=v1_section)  # fmt: skip

    return [
        constant("packet_types", "RFC 9369 §3.2", "RFC 9000 §17.2", "each version's own type bits"),
        constant("initial_keys", "RFC 9369 §3.3.1", "RFC 9001 §5.2",
                 "Initial keys from each version's own salt, and from the first flight's "
                 "connection ID"),
        constant("key_labels", "RFC 9369 §3.3.2", "RFC 9001 §5.1",
                 "each version's own key, iv and hp labels"),
        Case("key_update", "RFC 9369 §3.3.2", "must",
             "a key update in each version, and after a switch",
             "it is followed, with the Negotiated Version's ku label",
             key_update, v1_section="RFC 9001 §6.2"),
    ]  # fmt: skip
