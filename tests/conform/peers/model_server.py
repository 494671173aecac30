"""A server that keeps every rule but one, which `fault` names. It runs on a thread."""

import os
import select
import threading
import time
from dataclasses import replace
from functools import partial

from quicvn import V1, V2, V2_DRAFT, is_reserved
from quicvn.tools._conform.wire import frames, packets, parameters, versions
from quicvn.tools._conform.wire.certificate import Identity
from quicvn.tools._conform.wire.log import Log
from quicvn.tools._conform.wire.server_end import ServerEnd
from support.network import udp_socket


class Connection(ServerEnd):
    def __init__(self, server, send, first):
        super().__init__(send, Log(), first, "h3", server.identity)
        self.server, self.fault, self.followed = server, server.fault, False
        self.tls.new_session_ticket_cb = lambda ticket: self.issue("ticket", ticket.ticket, ticket)
        self.tls.get_session_ticket_cb = partial(self.redeem, "ticket")
        self.trusted = not server.retry or self.redeem("token", first.token)

    def issue(self, what, label, value):
        owner = self.chosen if self.fault == f"{what}_version/switch" else self.version
        self.server.issued[label] = value, owner

    def redeem(self, what, label):
        value, version = self.server.issued.get(label, (None, None))
        return value if version == self.chosen or self.fault == f"{what}_version" else None

    def packet(self, kind, payload, version=0, keys=0):
        if (self.fault, kind) == ("handshake_version", "initial"):
            version = self.chosen
        if self.fault == "split_flight" and not self.accepted:
            version = V2
        return super().packet(kind, payload, version, keys)

    def set_parameters(self, ids, information):
        if self.fault == "retry_parameters" and self.version != self.chosen:
            del ids[parameters.RETRY_SOURCE]
        super().set_parameters(ids, information)

    def take(self, packet):
        if packet.kind == "initial" and not self.trusted and packet.dcid == self.original_id:
            version = V1 if self.fault == "retry_version" else self.chosen
            return self.send(self.retry(version))
        if packet.kind == "handshake" and self.fault != "other_version_dropped":  # noqa: SIM102
            if packet.version != self.version:
                return
        if packet.kind == "initial":
            self.followed |= packet.version != self.chosen
            if (
                self.fault == "original_keys_kept"
                and self.followed
                and packet.version == self.chosen
            ):
                return
        self.receive(packet)
        self.spaces["initial"].muted = False
        if self.hello and not (self.accepted or self.ended):
            self.decide()
        if self.completed and self.server.retry and self.own_id not in self.server.issued:
            self.issue("token", self.own_id, True)
            self.spaces["1rtt"].write(frames.new_token(self.own_id))
        if self.fault == "compatible_switch" and self.version != self.chosen and self.followed:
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
        if self.fault == "grease_ignored" and any(map(is_reserved, seen.available)):
            return 0x08
        if self.fault == "chosen_mismatch/v2" and self.chosen == V2:
            return 0
        return {name: 0, f"{name}/code": 0x0A}.get(self.fault, code)

    def decide(self):
        seen, own = self.information, self.server.versions
        if seen is None:
            uninvited = self.fault == "switch_within_available/absent"
            version = own[0] if uninvited else self.chosen
            return self.accept(version, parameters.Information("rfc", versions.encode(version)))
        if code := self.error(seen):
            self.server.stopping |= self.fault == "zero_version/crash"
            self.ended = self.fault in ("zero_version/silent", "zero_version/crash")
            return self.end(frames.close(code, self.server.words))
        listed = own if self.fault == "switch_within_available" else seen.available
        allowed = [v for v in own if v == self.chosen or versions.compatible(v, self.chosen)]
        allowed = own if self.fault == "compatible_only" else allowed
        version = next((v for v in listed if v in allowed), self.chosen)
        named = self.chosen if self.fault == "own_information" else version
        if self.fault == "compatible_switch/chokes" and version != self.chosen:
            return self.end(frames.close(0x01))
        if self.fault in ("own_information/wish", "never_switches"):
            named, version = (version if "wish" in self.fault else self.chosen), self.chosen
        information = replace(seen, value=versions.encode(named, *own))
        self.accept(version, None if self.fault == "sends_information" else information)


class ModelServer:
    def __init__(
        self, fault=None, versions=(V2, V1, V2_DRAFT), retry=True, words=b"", host="127.0.0.1"
    ):
        self.fault, self.versions, self.retry, self.words = fault, versions, retry, words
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
        for packet in packets.split(datagram):
            owner = next((one for one in self.connections if one.owns(packet)), None)
            if packet.kind == "negotiation":
                if self.fault == "never_answers_negotiation":
                    self.negotiate(packet, send)
                if self.fault == "negotiation_ignored" and owner:
                    owner.end(frames.close(0x11))
            elif packet.kind == "1rtt" and not owner:
                if self.fault == "short_header" and not small:
                    self.negotiate(packet, send)
            elif packet.version and packet.version not in self.versions:
                self.on_unknown(packet, send, small)
            elif packet.kind == "initial" and small and self.fault != "small_flight":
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
        if self.fault == "opaque_packet/crash" and false_reasons["opaque_packet"]:
            self.stopping = True
        elif not false_reasons.get(self.fault) and (not small or self.fault == "too_small"):
            for _ in range(1 + (self.fault == "one_negotiation")):
                self.negotiate(packet, send)

    def negotiate(self, packet, send):
        offered = {
            "offers_deployed": self.versions[1:],
            "accepts_offered": versions.SPOKEN,
            "unknown_version/echo": [*self.versions, packet.version],
        }.get(self.fault, self.versions)
        scid = os.urandom(8) if self.fault == "unknown_version" else packet.dcid
        send(packets.negotiation(versions.encode(*offered), packet.scid, scid))
