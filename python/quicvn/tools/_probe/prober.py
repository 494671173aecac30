"""The options of a probe, and its steps at one address."""

import os
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec

from ... import V1, Client, ClientConfig, ServerConfig
from .._target import Peer
from .evidence import SPOKEN, Player, gather, open_handshakes
from .findings import judge
from .link import Link
from .offered import Offer, ask
from .result import Probe

ALPN = ("h3", "hq-interop")
MAX_TRIES = 10
MAX_TIMEOUT = 600


class Prober:
    """It refuses unusable options when it is made, before anything is sent."""

    def __init__(
        self,
        timeout: float,
        tries: int,
        handshake: bool,
        alpn: Sequence[str],
        verify: bool | str | os.PathLike[str],
        server_name: str | None,
        cert: str | os.PathLike[str] | None,
        key: str | os.PathLike[str] | None,
        expect: ServerConfig | str | None,
    ) -> None:
        if not 0 < timeout <= MAX_TIMEOUT:
            raise ValueError(
                f"the timeout is {timeout}; use over 0 and up to {MAX_TIMEOUT} seconds"
            )
        if not 1 <= tries <= MAX_TRIES:
            raise ValueError(f"tries is {tries}; use 1 to {MAX_TRIES}")
        for protocol in Client(ClientConfig([V1], alpn=alpn)).alpn:
            if not protocol.isascii():
                raise ValueError(
                    f"the ALPN protocol {protocol!r} is not ASCII, which aioquic needs"
                )
        if not isinstance(expect, ServerConfig | str | None):
            raise TypeError(f"expect is a ServerConfig or its text, not {type(expect).__name__}")
        self.expect = ServerConfig.parse(expect) if isinstance(expect, str) else expect
        if self.expect and tuple(alpn) == ALPN:
            alpn = [*dict.fromkeys([*_protocols_of(self.expect), *ALPN])]
        # A signal reaches only the main thread, which stops the others with this.
        self.stopping = threading.Event()
        self.timeout, self.tries, self.handshake, self.alpn = timeout, tries, handshake, alpn
        self.verify = verify if isinstance(verify, bool) else _authorities(os.fspath(verify))
        self.server_name = server_name and server_name.encode("idna").decode()
        self.credentials = None
        if cert is not None or key is not None:
            try:
                from .._credentials import load
            except ImportError as error:
                raise ValueError(f"a client certificate takes the extra aioquic: {error}") from None
            self.credentials = load(cert, key)

    def ask(self, peer: Peer, share: float = 1) -> Offer | None:
        """Its Version Negotiation packet, if that comes in its share of the time."""
        with Link(peer, 0, self.stopping) as link:
            return ask(link, self.timeout * share, self.tries)

    def examine(self, peer: Peer, offer: Offer | None) -> Probe | None:
        """None if nothing answers. A server need not send Version Negotiation."""
        answered = bool(offer and offer.echoes_ids)
        try:
            player, notes = self._player(peer), []
        except ImportError as error:
            player, notes = None, [f"no handshake was tried: {error}"]
        opening = open_handshakes(player) if player else []
        if not answered and not any(handshake.heard for handshake in opening):
            return None
        if not answered:
            # The question or its answer may have been lost.
            with suppress(ConnectionError):
                offer = self.ask(peer) or offer
        seen = gather(player, offer, opening, self.expect.acceptable if self.expect else ())
        result = judge(str(peer), seen, bool(self.verify), self.expect)
        return replace(result, notes=(*notes, *result.notes))

    def silence(self, offer: Offer | None, started: float) -> TimeoutError:
        """What happened at an address that `examine` found silent."""
        words = f"timed out after {time.monotonic() - started:.1f} s with no answer to"
        words += f" {self.tries} packet{'s' * (self.tries > 1)} in a reserved version"
        if self.handshake and find_spec("aioquic"):
            words += " or to handshakes in v1 and v2"
        if offer:
            words += ", apart from a Version Negotiation packet with other connection IDs"
        return TimeoutError(words)

    def _player(self, peer: Peer) -> Player | None:
        if not self.handshake:
            return None
        from .handshake import AioquicPlayer

        name = self.server_name or peer.host.encode("idna").decode()
        return AioquicPlayer(
            peer, name, self.alpn, self.verify, self.credentials, self.timeout, self.stopping
        )


def _protocols_of(config: ServerConfig) -> list[str]:
    """The best ALPN protocol of each version, among those that aioquic can ask for."""
    usable = [(name, runs_on or SPOKEN) for name, runs_on in config.alpn or () if name.isascii()]
    best = {version: name for name, runs_on in reversed(usable) for version in runs_on}
    return [best[version] for version in SPOKEN if version in best]


def _authorities(path: str) -> str:
    """aioquic would open the file only in the middle of a handshake."""
    import ssl

    open(path, "rb").close()
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except ssl.SSLError:
        raise ValueError(
            f"{path} holds no readable certificate; give a PEM file, "
            "in which each starts with -----BEGIN CERTIFICATE-----"
        ) from None
    return path
