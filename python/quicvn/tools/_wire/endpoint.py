"""What both ends of a scripted connection share."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from aioquic import tls
from aioquic.buffer import Buffer, encode_uint_var

from .._rung import Role
from . import frames, packets, parameters
from .keys import Keys, Protection
from .log import Log
from .mistakes import Fault, Mistake, mistakes, other_layouts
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
# Only aioquic's later releases have it.
HAS_HELLO_RETRY = hasattr(tls.Context, "hello_retry_requested")
_MAX_WAITING = 32
_MAX_UNREAD = 16
_KEY_PHASE = 0x04


def _level(kind: str) -> str:
    """0-RTT packets share their numbers with 1-RTT packets (RFC 9000 §12.3)."""
    return "1rtt" if kind == "0rtt" else kind


@dataclass(frozen=True, slots=True)
class Seen:
    """A packet from the peer. `updates` counts the key updates that came before it."""

    kind: str
    version: int
    crypto: bool = False
    updates: int = 0


class Endpoint(ABC):
    """It follows the peer wherever its packets open, and keeps what it saw for a script to judge.

    `version` is the one that it sends in. `information` and `close` are the peer's. `unread` has
    the packets that did not open, and `fault` says why, if a known mistake explains it. A mistake
    that the handshake may survive is a `stray` instead. `relies_on` names the cases whose rules the
    connection has put to use so far.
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
        self.send, self.log, self.tls = send, log.for_connection(), context
        self.chosen = self.version = chosen
        # The Initial keys come from `key_id`, which a Retry changes.
        self.original_id = self.key_id = self.peer_id = dcid
        self.own_id, self.token = os.urandom(packets.ID_SIZE), b""
        self.initial_size = packets.FULL_SIZE
        self.spaces = {kind: Space() for kind in _EPOCHS}
        self.seen: list[Seen] = []
        self.information: Information | None = None
        self.close: frames.Close | None = None
        self.failure, self.updates = "", 0
        # The count of packets that came, which a trial resets.
        self.heard = 0
        self.unread: list[Packet] = []
        self.fault: Fault | None = None
        self.stray: Fault | None = None
        self.relies_on: set[str] = set()
        self._mistaken: dict[tuple[str, int], Mistake] = {}
        self.completed = self.ended = False
        self._secrets: dict[tuple[Role, str], tuple[tls.CipherSuite, bytes]] = {}
        self._waiting: list[Packet] = []
        self._fed = dict.fromkeys(_EPOCHS, 0)
        context.update_traffic_key_cb = self._on_secret

    @property
    def over(self) -> bool:
        """Whether the handshake has come to an end, good or bad."""
        return bool(self.completed or self.close or self.failure or self.fault)

    @property
    def answered_in(self) -> set[int]:
        """The versions of the peer's packets, read or not, but for a Retry."""
        read = {seen.version for seen in self.seen if seen.kind != "retry"}
        return (read | {one.version for one in self.unread if not one.coalesced}) - {0}

    @abstractmethod
    def on_frames(self, packet: Packet, found: list[frames.Frame]) -> None:
        """Takes a packet that decrypted, once its CRYPTO frames are in its space."""

    def may_send(self, kind: str) -> bool:
        if self.close or self.ended or self._has_discarded(kind):
            return False
        return self._has_keys(self.role, kind) and not self.spaces[_level(kind)].muted

    def packet(
        self, kind: str, payload: bytes, version: int = 0, protection: Protection | None = None
    ) -> int:
        """Sends one packet and gives its number. Its header and its keys may be any version's."""
        version, space = version or self.version, self.spaces[_level(kind)]
        protection = protection or Protection.of(version)
        if kind == "1rtt":
            phase = _KEY_PHASE * (self.updates % 2)
            start = bytes([0x40 | phase | packets.NUMBER_SIZE - 1]) + self.peer_id
        else:
            start = packets.long_header(kind, version, self.peer_id, self.own_id, protection.bits)
        if kind == "initial":
            start += encode_uint_var(len(self.token)) + self.token
        size = self.initial_size if kind == "initial" else 0
        number, space.next_number = space.next_number, space.next_number + 1
        sealer = self.keys(self.role, kind, protection, self.updates if kind == "1rtt" else 0)
        self.send(sealer.seal(start, number, payload, size))
        return number

    def send_mistaken(self, kind: str, case: str = "") -> None:
        """Repeats what the peer has not acknowledged, or a PING, under each mistake or `case`'s.

        A peer that acknowledges such a packet makes that mistake itself.
        """
        space = self.spaces[kind]
        for mistake in self._mistakes(kind, self.version, b""):
            if case in ("", mistake.case):
                space.resend()
                payload = space.next_payload() + frames.PING
                while payload:
                    number = self.packet(kind, payload, protection=mistake.protection)
                    self._mistaken[kind, number], payload = mistake, space.next_payload()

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
        self.heard += 1
        if packet.kind not in _EPOCHS:
            self.seen.append(Seen(packet.kind, packet.version))
        if not self._has_keys(self.peer_role, packet.kind):
            if packet.kind in _EPOCHS and len(self._waiting) < _MAX_WAITING:
                self._waiting.append(packet)
            self.diagnose(packet)
        elif opened := self._open(packet, Protection.of(packet.version or self.version)):
            self._on_opened(packet, *opened)
            waiting, self._waiting = self._waiting, []
            self.heard -= len(waiting)
            for early in waiting:
                self.receive(early)
        elif len(self.unread) < _MAX_UNREAD and not self._has_discarded(packet.kind):
            self.unread.append(packet)
            self.diagnose(packet)

    def diagnose(self, packet: Packet) -> None:
        """Looks for the mistake that opens a packet. A real stack would just drop the packet."""
        if self.fault or self.close or self.ended or packet.kind in ("negotiation", "unknown"):
            return
        readings = {packet.version or self.version: packet}
        for bits in other_layouts(packet.version) if packet.version else ():
            readings[bits] = packets.first(packet.raw, bits)
        for bits, read in readings.items():
            if not self._has_keys(self.peer_role, read.kind):
                continue
            for mistake in self._mistakes(read.kind, read.version or self.version, read.scid):
                protection = mistake.protection
                if protection.bits == bits and (opened := self._open(read, protection)):
                    closes = [f for f in frames.parse(opened[1]) if isinstance(f, frames.Close)]
                    held = f", which holds a close with {closes[0]}" if closes else ""
                    self.log.say(self.peer_role, mistake.words + held)
                    self.on_fault(
                        read, Fault(mistake.case, f"sent {mistake.words}{held}", bool(closes))
                    )
                    return

    def on_fault(self, packet: Packet, fault: Fault) -> None:
        self.fault = fault

    def keys(self, sender: Role, kind: str, protection: Protection, updates: int) -> Keys:
        if kind == "initial":
            return Keys.initial(protection, self.key_id, sender)
        return Keys(protection, *self._secrets[sender, kind], updates)

    def set_parameters(self, ids: dict[int, bytes], information: Information | None) -> None:
        ids = {parameters.INITIAL_SOURCE: self.own_id, **ids}
        self.tls.handshake_extensions = parameters.encode(ids, information)

    def run_tls(self, data: bytes) -> None:
        buffers = {epoch: Buffer(capacity=1 << 14) for epoch in _EPOCHS.values()}
        try:
            self.tls.handle_message(data, buffers)
        except MemoryError:
            raise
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

    def _has_keys(self, sender: Role, kind: str) -> bool:
        return kind == "initial" or (sender, kind) in self._secrets

    def _has_discarded(self, kind: str) -> bool:
        """Initial packets end with the client's first Handshake packet (RFC 9001 §4.9.1)."""
        handshake = self.spaces["handshake"]
        moved_on = handshake.next_number if self.role == "client" else handshake.received
        return kind == "initial" and bool(moved_on)

    def _mistakes(self, kind: str, version: int, peer_id: bytes) -> Iterator[Mistake]:
        ids = {
            peer_id or self.peer_id: f"the {self.peer_role}'s connection ID",
            self.own_id: f"the {self.role}'s connection ID",
            self.original_id: "the connection ID from before the Retry",
        }
        ids.pop(self.key_id, None)
        return mistakes(kind, version, self.chosen, ids)

    def _open(self, packet: Packet, protection: Protection) -> tuple[int, bytes, int] | None:
        """The packet's number, its payload, and the count of key updates that opens it."""
        expected = max(self.spaces[_level(packet.kind)].received, default=-1) + 1
        near = self.updates, self.updates + 1, abs(self.updates - 1)
        for updates in dict.fromkeys(near) if packet.kind == "1rtt" else [0]:
            keys = self.keys(self.peer_role, packet.kind, protection, updates)
            if opened := keys.open(packet, expected):
                return *opened, updates
        return None

    def _on_opened(self, packet: Packet, number: int, payload: bytes, updates: int) -> None:
        space, found = self.spaces[_level(packet.kind)], [*frames.parse(payload)]
        space.received.add(number)
        self.updates = max(self.updates, updates)
        for frame in found:
            space.ack_due |= not isinstance(frame, frames.Ack)
            if isinstance(frame, frames.Ack):
                space.on_ack(frame)
            elif isinstance(frame, frames.Crypto):
                space.on_crypto(frame)
        crypto = any(isinstance(frame, frames.Crypto) for frame in found)
        self.seen.append(Seen(packet.kind, packet.version or self.version, crypto, updates))
        for (kind, sent), mistake in self._mistaken.items():
            if sent in self.spaces[kind].acknowledged and not self.fault:
                self.log.say(self.peer_role, f"ACK of {mistake.words}")
                self.fault = Fault(mistake.case, f"acknowledged {mistake.words}")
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
