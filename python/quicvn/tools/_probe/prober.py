"""The options of a probe, and its steps at one address."""

import os
from collections.abc import Sequence
from dataclasses import replace

from ... import V1, Client, ClientConfig
from .._target import Peer
from .offered import ask
from .survey import SPOKEN, Probe, Trial, survey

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
        self.timeout, self.tries, self.handshake, self.alpn = timeout, tries, handshake, alpn
        self.verify = verify if isinstance(verify, bool) else _authorities(os.fspath(verify))
        self.server_name, self.credentials = (
            server_name and server_name.encode("idna").decode(),
            None,
        )
        if cert is not None or key is not None:
            try:
                from .._credentials import load
            except ImportError as error:
                raise ValueError(f"a client certificate takes the extra aioquic: {error}") from None
            self.credentials = load(cert, key)

    def ask(self, peer: Peer, share: float = 1) -> tuple[int, ...]:
        """The Offered Versions. It raises OSError if they do not come in its share of the time."""
        with peer.connect() as link:
            return ask(link, self.timeout * share, self.tries)

    def examine(self, peer: Peer, offered: tuple[int, ...]) -> Probe:
        trials, notes = self._shake(peer, [version for version in SPOKEN if version in offered])
        result = survey(str(peer), offered, trials, bool(self.verify))
        return replace(result, notes=(*notes, *result.notes))

    def fall_back(self, peer: Peer) -> Probe | None:
        """Tries handshakes alone, since a server need not send Version Negotiation."""
        trials, _ = self._shake(peer, SPOKEN)
        heard = any(trial.heard for trial in trials)
        return survey(str(peer), None, trials, bool(self.verify)) if heard else None

    def _shake(self, peer: Peer, starts: Sequence[int]) -> tuple[list[Trial], list[str]]:
        """The handshakes, or a note on why there are none."""
        if not self.handshake:
            return [], []
        try:
            from .handshake import Handshakes
        except ImportError as error:
            return [], [f"no handshake was tried: {error}"]
        if not starts:
            return [], ["no handshake was tried: aioquic speaks only v1 and v2"]
        name = self.server_name or peer.host.encode("idna").decode()
        handshakes = Handshakes(peer, name, self.alpn, self.verify, self.credentials, self.timeout)
        return [trial for start in starts for trial in handshakes.starting_in(start)], []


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
