"""What both ends of a scripted connection share."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from aioquic import tls
from aioquic.buffer import Buffer, encode_uint_var

from ..results import Role
from . import frames, packets, parameters
from .keys import Keys
from .log import Log
from .packets import Packet
from .parameters import Information
from .space import Space

_EPOCHS = {
    "initial": tls.Epoch.INITIAL,
    "handshake": tls.Epoch.HANDSHAKE,
    "1rtt": tls.Epoch.ONE_RTT,
}
_SECRETS = {
    tls.Epoch.ZERO_RTT: ("0rtt", "EARLY_TRAFFIC_SECRET"),
    tls.Epoch.HANDSHAKE: ("handshake", "HANDSHAKE_TRAFFIC_SECRET"),
    tls.Epoch.ONE_RTT: ("1rtt", "TRAFFIC_SECRET_0"),
}
_MAX_WAITING = 32


@dataclass(frozen=True, slots=True)
class Seen:
    """A packet from the peer. `keys` is the version whose keys opened it, or else its own."""

    kind: str
    version: int
    keys: int
    crypto: bool = False


class Endpoint(ABC):
    """It follows the peer wherever it can and keeps what it saw, for a script to judge.

    `version` is the one that it sends in. `information` and `close` are the peer's.
    """

    role: Role
    peer_role: Role

    def __init__(
        self,
        send: Callable[[bytes], None],
        log: Log,
        context: tls.Context,
        chosen: int,
        dcid: bytes,
    ) -> None:
        self.send, self.log, self.tls = send, log, context
        self.chosen = self.version = chosen
        # The Initial keys come from `key_id`, which a Retry changes.
        self.original_id = self.key_id = self.peer_id = dcid
        self.own_id, self.token = os.urandom(packets.ID_SIZE), b""
        self.initial_size = packets.FULL_SIZE
        self.spaces = {kind: Space() for kind in _EPOCHS}
        self.seen: list[Seen] = []
        self.information: Information | None = None
        self.close: frames.Close | None = None
        self.failure = ""
        self.completed = self.ended = False
        self._secrets: dict[tuple[Role, str], tuple[tls.CipherSuite, bytes]] = {}
        self._waiting: list[Packet] = []
        self._fed = dict.fromkeys(_EPOCHS, 0)
        context.update_traffic_key_cb = self._on_secret

    @property
    def over(self) -> bool:
        """Whether the handshake has come to an end, good or bad."""
        return bool(self.completed or self.close or self.failure)

    @abstractmethod
    def on_frames(self, packet: Packet, found: list[frames.Frame]) -> None:
        """Takes a packet that decrypted, once its CRYPTO frames are in its space."""

    def may_send(self, kind: str) -> bool:
        # Initial packets end with the client's first Handshake packet (RFC 9001 §4.9.1).
        handshake = self.spaces["handshake"]
        moved_on = handshake.next_number if self.role == "client" else handshake.received
        if self.close or self.ended or (kind == "initial" and moved_on):
            return False
        has_keys = kind == "initial" or (self.role, kind) in self._secrets
        return has_keys and not self.spaces[kind].muted

    def packet(self, kind: str, payload: bytes, version: int = 0, keys: int = 0) -> int:
        """Sends one packet and gives its number. Its header and its keys may be any version's."""
        version, space = version or self.version, self.spaces.get(kind, self.spaces["1rtt"])
        if kind == "1rtt":
            start = bytes([0x40 | packets.NUMBER_SIZE - 1]) + self.peer_id
        else:
            start = packets.long_header(kind, version, self.peer_id, self.own_id)
        if kind == "initial":
            start += encode_uint_var(len(self.token)) + self.token
        size = self.initial_size if kind == "initial" else 0
        number, space.next_number = space.next_number, space.next_number + 1
        sealer = self._keys(self.role, kind, keys or version)
        self.send(sealer.seal(start, number, payload, size))
        return number

    def flush(self) -> None:
        for kind, space in self.spaces.items():
            while self.may_send(kind) and (payload := space.next_payload()):
                self.packet(kind, payload)

    def resend(self) -> None:
        for space in self.spaces.values():
            space.resend()

    def end(self, frame: bytes = frames.close(0)) -> None:
        """Closes at each level that the peer may be reading (RFC 9000 §10.2.3)."""
        for kind in filter(self.may_send, ["1rtt"] if self.completed else _EPOCHS):
            self.packet(kind, frame)
        self.ended = True

    def receive(self, packet: Packet) -> None:
        if packet.kind not in _EPOCHS:
            self.seen.append(Seen(packet.kind, packet.version, packet.version))
        elif packet.kind == "initial" or (self.peer_role, packet.kind) in self._secrets:
            self._open(packet)
            waiting, self._waiting = self._waiting, []
            for early in waiting:
                self.receive(early)
        elif len(self._waiting) < _MAX_WAITING:
            self._waiting.append(packet)

    def set_parameters(self, ids: dict[int, bytes], information: Information | None) -> None:
        ids = {parameters.INITIAL_SOURCE: self.own_id, **ids}
        self.tls.handshake_extensions = parameters.encode(ids, information)

    def run_tls(self, data: bytes) -> None:
        buffers = {epoch: Buffer(capacity=1 << 14) for epoch in _EPOCHS.values()}
        try:
            self.tls.handle_message(data, buffers)
        # Not every aioquic turns a peer's garbage into an alert.
        except Exception as error:
            self.failure = self.failure or f"{type(error).__name__} {error}".strip()
        for kind, epoch in _EPOCHS.items():
            self.spaces[kind].write_crypto(buffers[epoch].data)

    def feed_tls(self) -> None:
        for kind, space in self.spaces.items():
            data, self._fed[kind] = space.crypto[self._fed[kind] :], len(space.crypto)
            if data and not self.failure:
                self.run_tls(data)

    def _keys(self, sender: Role, kind: str, version: int) -> Keys:
        if kind == "initial":
            return Keys.initial(version, self.key_id, sender)
        return Keys(version, *self._secrets[sender, kind])

    def _open(self, packet: Packet) -> None:
        space = self.spaces[packet.kind]
        # Keys of the wrong version are tried too, so that such a fault can be named.
        for keys in dict.fromkeys(filter(None, (packet.version, self.version, self.chosen))):
            opener = self._keys(self.peer_role, packet.kind, keys)
            if opened := opener.open(packet, max(space.received, default=-1) + 1):
                break
        else:
            return
        found = [*frames.parse(opened[1])]
        space.received.add(opened[0])
        for frame in found:
            space.ack_due |= not isinstance(frame, frames.Ack)
            if isinstance(frame, frames.Ack):
                space.on_ack(frame)
            elif isinstance(frame, frames.Crypto):
                space.on_crypto(frame)
        crypto = any(isinstance(frame, frames.Crypto) for frame in found)
        self.seen.append(Seen(packet.kind, packet.version or keys, keys, crypto))
        self.on_frames(packet, found)
        for frame in found:
            if isinstance(frame, frames.Close) and not self.close:
                self.close = frame
                self.log.say(self.peer_role, f"CONNECTION_CLOSE with {frame}")

    def _on_secret(
        self, direction: tls.Direction, epoch: tls.Epoch, suite: tls.CipherSuite, secret: bytes
    ) -> None:
        sender = self.role if direction == tls.Direction.ENCRYPT else self.peer_role
        kind, label = _SECRETS[epoch]
        self._secrets[sender, kind] = suite, secret
        self.log.secrets.append(
            f"{sender.upper()}_{label} {self.tls.client_random.hex()} {secret.hex()}"
        )
