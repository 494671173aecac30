"""What was sent and received at one encryption level."""

from dataclasses import dataclass, field

from . import frames

# It leaves room in a datagram for a long token.
_PAYLOAD_SIZE = 800
_MAX_CRYPTO = 1 << 17


@dataclass(slots=True)
class _Frame:
    data: bytes
    due: bool = True
    sent_in: set[int] = field(default_factory=set)


class Space:
    """Frames are sent until they are acknowledged. There is no congestion control.

    A script sets `muted` to send nothing at all, or `holding` to keep back the last byte that TLS
    wrote, so that the peer cannot move on.
    """

    def __init__(self) -> None:
        self.muted = self.holding = self.ack_due = False
        self.next_number = 0
        self.received: set[int] = set()
        self.acknowledged: set[int] = set()
        self.crypto = b""
        self._fragments: dict[int, bytes] = {}
        self._frames: list[_Frame] = []
        self._written = 0

    def write(self, frame: bytes) -> None:
        self._frames.append(_Frame(frame))

    def write_crypto(self, data: bytes) -> None:
        most, last = data[:-1], data[-1:]
        pieces = (most[at : at + _PAYLOAD_SIZE] for at in range(0, len(most), _PAYLOAD_SIZE))
        for piece in filter(None, (*pieces, last)):
            self.write(frames.crypto(self._written, piece))
            self._written += len(piece)

    def next_payload(self) -> bytes:
        """The frames for the packet numbered `next_number`, if any are due."""
        payload = b""
        for frame in self._frames[: -1 if self.holding else None]:
            if frame.due and (not payload or len(payload) + len(frame.data) <= _PAYLOAD_SIZE):
                payload, frame.due = payload + frame.data, False
                frame.sent_in.add(self.next_number)
        if self.received and (payload or self.ack_due):
            payload, self.ack_due = frames.ack(self.received) + payload, False
        return payload

    @property
    def delivered(self) -> bool:
        return all(frame.sent_in & self.acknowledged for frame in self._frames)

    @property
    def in_flight(self) -> bool:
        """Whether a frame has been sent and is not yet acknowledged."""
        return any(one.sent_in and not one.sent_in & self.acknowledged for one in self._frames)

    def resend(self) -> None:
        for frame in self._frames:
            frame.due = not frame.sent_in & self.acknowledged

    def on_ack(self, ack: frames.Ack) -> None:
        for numbers in ack.ranges:
            self.acknowledged.update(n for n in range(self.next_number) if n in numbers)

    def on_crypto(self, frame: frames.Crypto) -> None:
        if frame.offset < _MAX_CRYPTO and len(frame.data) > len(
            self._fragments.get(frame.offset, b"")
        ):
            self._fragments[frame.offset] = frame.data
        for offset in sorted(self._fragments):
            if offset <= len(self.crypto):
                self.crypto += self._fragments.pop(offset)[len(self.crypto) - offset :]
