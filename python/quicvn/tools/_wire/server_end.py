"""The server's end of a scripted connection."""

import os
from collections.abc import Callable

from aioquic import tls
from aioquic.buffer import Buffer

from ... import version_name
from . import frames, packets, parameters, versions
from .certificate import Identity
from .endpoint import Endpoint
from .log import Log
from .mistakes import Fault
from .packets import Packet
from .parameters import Information
from .space import Space


class ServerEnd(Endpoint):
    """One attempt of a client. It reads the first flight, and is silent until a script answers."""

    role, peer_role = "server", "client"

    def __init__(
        self, send: Callable[[bytes], None], log: Log, first: Packet, alpn: str, identity: Identity
    ) -> None:
        context = tls.Context(is_client=False, alpn_protocols=[alpn], max_early_data=0xFFFFFFFF)
        context.certificate, context.certificate_private_key = identity.certificate, identity.key
        super().__init__(send, log, context, first.version, first.dcid)
        self.peer_id, self.first_token = first.scid, first.token
        self.hello: tls.ClientHello | None = None
        # The Source Connection ID of each Retry, and the first packet that answered one.
        self.retry_ids: list[bytes] = []
        self.retried: Packet | None = None
        self.accepted = False
        self.spaces["initial"].muted = True
        if self.chosen not in versions.SPOKEN:
            self.log.say("client", f"first flight in {version_name(self.chosen)}")

    @property
    def switchable(self) -> list[int]:
        """The versions that the first flight offers to switch to."""
        listed = self.information.available if self.information else ()
        return [version for version in listed if versions.compatible(self.chosen, version)]

    @property
    def tickets(self) -> list[bytes]:
        offered = self.hello and self.hello.pre_shared_key
        return [ticket for ticket, _ in offered.identities] if offered else []

    def owns(self, packet: Packet) -> bool:
        if packet.dcid == self.own_id or packet.dcid in self.retry_ids:
            return True
        # A client may keep its IDs when it starts again in another version.
        same_version = packet.version in (self.chosen, self.version) or packet.kind != "initial"
        return packet.dcid == self.original_id and same_version

    def negotiation(self, *listed: int, first_byte: int = 0xC0) -> bytes:
        """A Version Negotiation packet that answers the first flight."""
        body = versions.encode(*listed)
        return packets.negotiation(body, self.peer_id, self.original_id, first_byte)

    def retry(self, version: int, signer: int = 0, bits: int = 0) -> bytes:
        """A Retry packet, whose integrity tag and type bits may be other versions'."""
        self.retry_ids.append(scid := os.urandom(packets.ID_SIZE))
        packet = packets.long_header("retry", version, self.peer_id, scid, bits) + os.urandom(24)
        signer = signer or version
        return packet + packets.retry_tag(packet, self.original_id, signer, signer)

    def demand_key_share(self) -> bool:
        """Has TLS answer with a HelloRetryRequest, if the client names a group without a share."""
        assert self.hello
        unshared = {*(self.hello.supported_groups or ())} - dict(self.hello.key_share or ()).keys()
        groups = [group for group in self.tls._supported_groups if group in unshared]
        self.tls._supported_groups = groups[:1] or self.tls._supported_groups
        return bool(groups)

    def may_send(self, kind: str) -> bool:
        """An early acknowledgment would let the client stop sending its Finished."""
        return super().may_send(kind) and (kind != "1rtt" or self.completed)

    def run_tls(self, data: bytes) -> None:
        """A client may close in a 1-RTT packet without its Finished, so that key is taken early."""
        super().run_tls(data)
        if self._has_keys("server", "1rtt") and not self._has_keys("client", "1rtt"):
            assert self.tls.key_schedule
            suite, secret = self.tls.key_schedule.cipher_suite, self.tls._next_dec_key
            self._on_secret(tls.Direction.DECRYPT, tls.Epoch.ONE_RTT, suite, secret)

    def accept(self, version: int, information: Information | None) -> None:
        ids = {parameters.ORIGINAL_DESTINATION: self.original_id}
        if self.retried:
            ids[parameters.RETRY_SOURCE] = self.retried.dcid
        self.version, self.accepted, self.spaces["initial"].muted = version, True, False
        self.set_parameters(ids, information)
        self.feed_tls()
        self.log.flight("server", version, information)

    def receive(self, packet: Packet) -> None:
        if packet.kind == "initial" and packet.dcid in self.retry_ids and not self.retried:
            self.retried, self.key_id = packet, packet.dcid
            # The ClientHello is the same in theory, but some stacks make a new one.
            self.spaces["initial"], self.hello = Space(), None
            self.spaces["initial"].muted = True
        elif packet.kind == "initial" and self.retried and packet.dcid == self.original_id:
            return
        elif packet.kind == "0rtt":
            self.log.say("client", f"0-RTT in {version_name(packet.version)}")
        super().receive(packet)
        # Some clients close the moment that TLS is done, and never send their Finished.
        if self.close and not self.close.is_error:
            self.completed |= any(seen.kind == "1rtt" for seen in self.seen)

    def on_fault(self, packet: Packet, fault: Fault) -> None:
        # Once the ClientHello is whole, a handshake needs no more of the client's Initial packets.
        if packet.kind == "initial" and self.hello and not fault.in_close:
            self.stray = fault
        else:
            self.fault = fault

    def on_frames(self, packet: Packet, found: list[frames.Frame]) -> None:
        if self.accepted:
            self.feed_tls()
        elif not self.hello:
            self._read_hello(packet.version)
        if self.tls.state == tls.State.SERVER_POST_HANDSHAKE and not self.completed:
            self.completed = self.spaces["handshake"].muted = True
            self.spaces["1rtt"].write(frames.HANDSHAKE_DONE)
            self.log.say("client", f"Finished in {version_name(packet.version)}")

    def _read_hello(self, version: int) -> None:
        data = self.spaces["initial"].crypto
        if len(data) < 4 + int.from_bytes(data[1:4]):
            return
        try:
            self.hello = tls.pull_client_hello(Buffer(data=data))
        except (tls.Alert, ValueError, AssertionError):
            self.failure = "its first message is not a ClientHello"
            return
        self.information = parameters.find(parameters.decode(self.hello.other_extensions))
        carried = {"a ticket": self.tickets, "a token": self.retried or self.first_token}
        remark = " and ".join(name for name, value in carried.items() if value)
        self.log.flight("client", version, self.information, remark and f"with {remark}")
