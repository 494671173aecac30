"""A server that keeps every rule but one, which `bug` names. It runs on a thread."""

import os
import select
import threading
import time
from dataclasses import replace
from functools import partial

from conform.peers import porting
from quicvn import DRAFT_29, V1, V2, V2_DRAFT, is_reserved
from quicvn.tools._wire import frames, packets, parameters, versions
from quicvn.tools._wire.certificate import Identity
from quicvn.tools._wire.keys import Protection
from quicvn.tools._wire.log import Log
from quicvn.tools._wire.server_end import ServerEnd
from support.network import udp_socket


class Connection(porting.Ported, ServerEnd):
    def __init__(self, server, send, first):
        super().__init__(send, Log(), first, "h3", server.identity)
        self.server, self.bug, self.followed = server, server.bug, False
        self.tls.new_session_ticket_cb = lambda ticket: self.issue("ticket", ticket.ticket, ticket)
        self.tls.get_session_ticket_cb = partial(self.redeem, "ticket")
        lax = self.bug == "any_token_spares_retry" and first.token
        self.trusted = not server.retry or lax or self.redeem("token", first.token)
        self.tls._request_client_certificate = server.wants_certificate

    def issue(self, what, label, value):
        owner = self.chosen if self.bug == f"{what}_version/switch" else self.version
        self.server.issued[label] = value, owner

    def redeem(self, what, label):
        value, version = self.server.issued.get(label, (None, None))
        wanted = self.version if self.bug == f"{what}_version/negotiated" else self.chosen
        return value if version == wanted or self.bug == f"{what}_version" else None

    def packet(self, kind, payload, version=0, protection=None):
        if (self.bug, kind) == ("handshake_version", "initial"):
            version = self.chosen
        if self.bug == "switch_with_hello_retry/late" and not self._has_keys("server", "handshake"):
            version = self.chosen
        if self.bug == "split_flight" and not self.accepted:
            version = V2
        return super().packet(kind, payload, version, protection)

    def set_parameters(self, ids, information):
        if self.bug == "retry_parameters" and self.version != self.chosen:
            del ids[parameters.RETRY_SOURCE]
        super().set_parameters(ids, information)

    def retry(self, version):
        if self.bug in ("packet_types", "packet_types/retry") and version == V2:
            start = b"\xf0" + super().retry(version)[1:-16]
            return start + packets.retry_tag(start, self.original_id, version, version)
        return super().retry(version, V2_DRAFT if (self.bug, version) == ("retry_tag", V2) else 0)

    def refuse_token(self):
        code = 0x0A if self.bug == "invalid_token/code" else 0x0B
        keys = V1 if self.bug == "invalid_token" else self.chosen
        if self.bug != "invalid_token/silent":
            self.packet(
                "initial", frames.close(code), 0, Protection.of(keys).taking(self.chosen, "bits")
            )

    def take(self, packet):
        # A Retry's token has this length, and belongs only in a packet to the Retry's ID.
        if len(packet.token) == 24 and packet.dcid == self.original_id:
            return self.refuse_token()
        if packet.kind == "initial" and not self.trusted and packet.dcid == self.original_id:
            version = V1 if self.bug == "retry_version" else self.chosen
            return self.send(self.retry(version))
        if packet.kind == "handshake" and self.bug != "other_version_dropped":  # noqa: SIM102
            if packet.version != self.version:
                return
        if packet.kind == "initial":
            self.followed |= packet.version != self.chosen
            if self.bug == "original_keys_kept" and self.followed and packet.version == self.chosen:
                return
        self.receive(packet)
        self.spaces["initial"].muted = False
        if self.hello and not (self.accepted or self.ended):
            self.decide()
        if self.tls.hello_retry_requested and packet.kind == "initial":
            second_hello = self.bug == "switch_with_hello_retry" and packet.version != self.chosen
            if second_hello or self.bug == "no_hello_retry":
                self.end(frames.close(0x11))
        if self.completed and self.server.wants_certificate and not self.tls._peer_certificate:
            self.end(frames.close(0x100 + 116))
        if self.completed and self.server.retry and self.own_id not in self.server.issued:
            self.issue("token", self.own_id, True)
            self.spaces["1rtt"].write(frames.new_token(self.own_id))
        if self.bug == "compatible_switch" and self.version != self.chosen and self.followed:
            self.end(frames.close(0x0A))

    def error(self, seen):
        """The code to close with, by RFC 9368 §4."""
        checks = [
            ("malformed_information", 0x08, not seen.whole),
            ("zero_version", 0x08, 0 in seen.available or not seen.chosen),
            ("chosen_not_available", 0x08, seen.chosen not in seen.available),
            ("chosen_mismatch", 0x11, seen.chosen != self.chosen),
        ]
        name, code = next(((name, code) for name, code, broken in checks if broken), ("", 0))
        if self.bug == "grease_ignored" and any(map(is_reserved, seen.available)):
            return 0x08
        if self.bug == "chosen_mismatch/v2" and self.chosen == V2:
            return 0
        return {name: 0, f"{name}/code": 0x0A}.get(self.bug, code)

    def decide(self):
        seen, own = self.information, self.server.versions
        if self.bug == "switch_within_available/mute":
            return self.accept(V2, None)
        if seen is None:
            uninvited = self.bug == "switch_within_available/absent"
            version = own[0] if uninvited else self.chosen
            return self.accept(version, parameters.Information("rfc", versions.encode(version)))
        if code := self.error(seen):
            self.server.stopping |= self.bug == "zero_version/crash"
            self.ended = self.bug in ("zero_version/silent", "zero_version/crash")
            return self.end(frames.close(code, self.server.words))
        listed = own if self.bug == "switch_within_available" else seen.available
        allowed = [v for v in own if v == self.chosen or versions.compatible(v, self.chosen)]
        allowed = own if self.bug == "compatible_only" else allowed
        version = next((v for v in listed if v in allowed), self.chosen)
        named = self.chosen if self.bug == "own_information" else version
        chokes = {"compatible_switch/chokes": True, "compatible_switch/to_v1": version == V1}
        if chokes.get(self.bug) and version != self.chosen:
            return self.end(frames.close(0x01))
        if self.bug in ("own_information/wish", "never_switches"):
            named, version = (version if "wish" in self.bug else self.chosen), self.chosen
        information = replace(seen, value=versions.encode(named, *own))
        self.accept(version, None if self.bug == "sends_information" else information)


class ModelServer:
    def __init__(
        self,
        bug=None,
        versions=(V2, V1, V2_DRAFT),
        retry=True,
        words=b"",
        host="127.0.0.1",
        wants_certificate=False,
    ):
        self.bug, self.versions, self.retry, self.words = bug, versions, retry, words
        self.wants_certificate = wants_certificate
        self.identity, self.issued, self.connections = Identity(), {}, []
        self.link, self.stopping = udp_socket(host), False
        self.port, self.thread = self.link.getsockname()[1], threading.Thread(target=self.run)
        self.target = f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping = True
        self.thread.join()

    def run(self):
        resend_at = 0
        with self.link:
            while not self.stopping:
                if select.select([self.link], [], [], 0.01)[0]:
                    datagram, address = self.link.recvfrom(65535)
                    self.on_datagram(datagram, lambda data, to=address: self.link.sendto(data, to))
                if resend := time.monotonic() > resend_at:
                    resend_at = time.monotonic() + 0.1
                for connection in self.connections[-4:]:
                    if resend:
                        connection.resend()
                    connection.flush()

    def on_datagram(self, datagram, send):
        small = len(datagram) < 1200
        for packet in porting.split(datagram, self.bug):
            owner = next((one for one in self.connections if one.owns(packet)), None)
            if packet.kind == "negotiation":
                if self.bug == "never_answers_negotiation":
                    self.negotiate(packet, send)
                if self.bug == "negotiation_ignored" and owner:
                    owner.end(frames.close(0x11))
            elif packet.kind == "1rtt" and not owner:
                if self.bug == "short_header" and not small:
                    self.negotiate(packet, send)
            elif packet.version and packet.version not in self.versions:
                self.on_unknown(packet, send, small)
            elif packet.kind == "initial" and small and self.bug != "small_flight":
                pass
            elif owner:
                owner.take(packet)
            elif packet.kind == "initial":
                self.connections.append(Connection(self, send, packet))
                self.connections[-1].take(packet)

    def on_unknown(self, packet, send, small):
        false_reasons = {
            "unknown_version/silent": True,
            "long_ids": len(packet.dcid) > 20,
            "opaque_packet": not packet.header[0] & 0x40,
        }
        if self.bug == "opaque_packet/crash" and false_reasons["opaque_packet"]:
            self.stopping = True
        elif not false_reasons.get(self.bug) and (not small or self.bug == "too_small"):
            for _ in range(1 + (self.bug == "one_negotiation")):
                self.negotiate(packet, send)

    def negotiate(self, packet, send):
        offered = {
            "offers_deployed": self.versions[1:],
            "accepts_offered": versions.SPOKEN,
            "unknown_version/echo": [*self.versions, packet.version],
            "zero_offered": [*self.versions, 0],
            "usable_offer": [int.from_bytes(one.to_bytes(4), "little") for one in self.versions],
            "usable_offer/stale": [DRAFT_29],
            "usable_offer/grease": [0x1A2A3A4A],
        }.get(self.bug, self.versions)
        scid = os.urandom(8) if self.bug == "unknown_version" else packet.dcid
        listed = versions.encode(*offered) + bytes(6 * (self.bug == "unknown_version/ragged"))
        send(packets.negotiation(listed, packet.scid, scid))
