"""A trial of a server: the client's sockets, and what comes back to them."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from aioquic import tls

from ..._target import Peer as Address
from ..._wire import packets, versions
from ..._wire.client_end import ClientEnd
from ..._wire.packets import Packet
from ..._wire.parameters import Information
from ..judge import stopped
from ..trial import Settings, Trial, Unanswered


class Stateless:
    """A port for datagrams that belong to no connection, and the `replies` to them."""

    def __init__(self, trial: "SocketTrial") -> None:
        self.trial, self.log = trial, trial.log.outside_connections()
        self.replies: list[Packet] = []
        self.send = trial.open(self._on_reply)

    @property
    def negotiations(self) -> list[Packet]:
        return [packet for packet in self.replies if packet.kind == "negotiation"]

    def ask(self, datagram: bytes, words: str) -> Packet:
        """The Version Negotiation packet that answers a datagram."""
        self.log.say("client", words)
        if not self.trial.wait(lambda: self.negotiations, partial(self.send, datagram)):
            raise Unanswered(f"sent no Version Negotiation packet: {self.trial.silence()}")
        return self.negotiations[0]

    def _on_reply(self, data: bytes, _: Any) -> None:
        unreadable = Packet("unknown", 0, b"", b"", b"", data)
        self.replies.append(packet := next(packets.split(data), unreadable))
        if packet.kind == "negotiation":
            self.log.negotiation(versions.decode(packet.body))
        else:
            self.log.say("server", f"a datagram of {len(data)} bytes")


class SocketTrial(Trial):
    """Each connection has a port of its own. `name` is the one to ask for in TLS."""

    peer_role = "server"

    def __init__(self, settings: Settings, patience: float, address: Address, name: str) -> None:
        super().__init__(settings, patience)
        self.address, self.name = address, name

    @cached_property
    def stateless(self) -> Stateless:
        return Stateless(self)

    def connect(
        self,
        version: int,
        information: Information | None = None,
        *,
        ticket: tls.SessionTicket | None = None,
        token: bytes = b"",
        remark: str = "",
        informs: bool = True,
        key_shares: bool = True,
    ) -> ClientEnd:
        """Starts a handshake. By default its Version Information is honest and offers no switch."""
        information = information or (self.information(version, version) if informs else None)
        send = self.open(lambda data, _: end.on_datagram(data))
        end = ClientEnd(send, self.log, version, self.settings.alpn, self.name)
        if own := self.settings.credentials:
            end.tls.certificate, end.tls.certificate_chain, end.tls.certificate_private_key = own
        if not key_shares:
            end.withhold_key_shares()
        end.start(information, ticket, token, remark)
        if version != self.proven:
            end.relies_on.add("accepts_offered")
        self.ends.append(end)
        return end

    def offer_switch(
        self, chosen: int, target: int, ticket: tls.SessionTicket | None = None, token: bytes = b""
    ) -> ClientEnd:
        remark = "with that ticket" if ticket else "with that token" if token else ""
        information = self.information(chosen, target, chosen)
        end = self.connect(chosen, information, ticket=ticket, token=token, remark=remark)
        end.relies_on.add("compatible_switch")
        return end

    def answer(self, end: ClientEnd) -> ClientEnd:
        """Waits for the server's transport parameters, for a refusal or for an unknown version."""
        if not self.wait(lambda: end.parameters is not None or end.over or end.left):
            raise stopped(self, end, "did not answer a first flight")
        return end

    def accepted(self, end: ClientEnd) -> ClientEnd:
        """Waits for the server's transport parameters, which have to come."""
        if self.answer(end).parameters is None:
            raise stopped(self, end)
        return end

    def open(self, reader: Callable[[bytes, Any], None]) -> Callable[[bytes], None]:
        """Gives the function that sends from a new port."""
        link = self.address.connect()
        self.listen(link, reader)
        return partial(self.send, link, self.address.address)
