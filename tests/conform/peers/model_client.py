"""A client that keeps every rule but one, which `bug` names. It runs on a thread, or as a command:

python -m conform.peers.model_client PORT BUG
"""

import os
import select
import socket
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

from conform.peers import porting
from quicvn import DRAFT_29, V1, V2, is_reserved
from quicvn.tools._wire import frames, packets, parameters, versions
from quicvn.tools._wire.client_end import ClientEnd
from quicvn.tools._wire.keys import Protection
from quicvn.tools._wire.log import Log
from quicvn.tools._wire.parameters import Information


class Connection(porting.Ported, ClientEnd):
    def __init__(self, client, chosen, original):
        self.link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        super().__init__(self.transmit, Log(), chosen, ["h3"], "localhost")
        self.address, self.padding, self.spoiled = client.address, client.padding, False
        self.bug, self.versions, self.original = client.bug, client.versions, original
        self.restarted, self.verdict = chosen != original, None
        if self.bug == "restart_ids":
            self.original_id = self.key_id = self.peer_id = client.first_id
        self.listed = {
            "offers_switch": [chosen],
            "compatible_only": [*self.versions, DRAFT_29],
            "own_information": [version for version in self.versions if version != chosen],
        }.get(self.bug, client.listed or (self.versions if client.switch else [chosen]))
        named = original if self.bug == "own_information/stale" else chosen
        information = Information(client.dialect, versions.encode(named, *self.listed))
        ticket, token = (client.kept(what, chosen) for what in ("ticket", "token"))
        mute = {"sends_information": True, "sends_information/v1": chosen == V1}.get(self.bug)
        self.start(None if mute else information, ticket, token or b"")
        self.early = ticket is not None

    def transmit(self, packet):
        if self.padding and packet[0] & 0x80:
            packet += self.padding(self)
        self.link.sendto(packet, self.address)

    def run_tls(self, data):
        if data and self.version != self.chosen and self.bug == "switch_with_hello_retry/chosen":
            anew = Information("rfc", versions.encode(self.version, *self.listed))
            ids = {parameters.INITIAL_SOURCE: self.own_id}
            self.tls._client_hello.other_extensions = parameters.encode(ids, anew)
        super().run_tls(data)
        if self.bug in ("switch_with_hello_retry", "no_hello_retry"):
            chokes = self.version != self.chosen or self.bug == "no_hello_retry"
            self.verdict = "abort" if chokes and self.tls.hello_retry_requested else None

    def packet(self, kind, payload, version=0, protection=None):
        if (self.bug, kind) in {
            ("initial_version", "initial"),
            ("handshake_version", "handshake"),
        }:
            version = self.chosen
        if (self.bug, kind) == ("handshake_version/1rtt", "1rtt"):
            protection = Protection.of(self.chosen)
        if self.bug == "retry_keeps_version" and self.retry:
            version = V2
        return super().packet(kind, payload, version, protection)

    def flush(self):
        # As OpenSSL does, it resends the end of its ClientHello only once the rest is acknowledged.
        initial = self.spaces["initial"]
        initial.holding = bool(self.bug == "waits_for_ack" and self.retry and not initial.received)
        super().flush()
        if self.early and not self.may_send("1rtt"):
            version = self.version if self.bug == "early_data_version" else self.chosen
            self.packet("0rtt", frames.PING, version)

    def on_batch(self, datagrams):
        """Like OpenSSL, it may judge each packet of a batch by the state before the first."""
        first = [next(packets.split(datagram)) for datagram in datagrams]
        initials = {one.version for one in first if one.kind == "initial" and one.scid}
        negotiated = any(seen.crypto for seen in self.seen)
        for datagram in datagrams:
            self.on_datagram(datagram)
        learned = not negotiated and any(seen.crypto for seen in self.seen)
        if self.bug == "stray_in_batch" and learned and len(initials) > 1:
            self.end(frames.close(0x01))
        if self.bug == "answer_behind_negotiation" and self.verdict and learned:
            self.verdict = "abort"

    def on_datagram(self, datagram):
        if self.bug == "crashes" and datagram[1:5] == versions.encode(versions.RESERVED):
            print("the cause", *(f"frame {n}" for n in range(30)), sep="\n", flush=True)
            os.abort()
        for packet in porting.split(datagram, self.bug):
            if self.bug == "retry_version/bits" and packet.version in versions.SPOKEN:
                read = packets.first(packet.raw, self.chosen)
                packet = (
                    read
                    if "retry" in (read.kind, packet.kind) and not self.spaces["initial"].received
                    else packet
                )
            if packet.kind == "negotiation":
                self.verdict = self.verdict or self.on_negotiation(packet)
            elif self.quits_on(packet):
                self.verdict = "abort"
            elif packet.kind == "unknown" and self.bug == "never_negotiates":
                self.send(packets.negotiation(versions.encode(V1), packet.scid, packet.dcid))
            elif packet.dcid == self.own_id and self.admits(packet):
                self.receive(self.with_own_tag(packet))

    def quits_on(self, packet):
        return {
            "never_negotiates/quits": packet.kind == "unknown",
            "retry_version/quits": packet.kind == "retry" and packet.version != self.chosen,
            "negotiation_after_junk/quits": self.unread,
        }.get(self.bug)

    def _on_opened(self, packet, number, payload, updates):
        """Like picoquic, it may take the first packet of a switch for an empty one."""
        if (
            self.bug == "compatible_switch/drops"
            and packet.version != self.chosen
            and not self.seen
        ):
            payload = frames.PING
        super()._on_opened(packet, number, payload, updates)

    def with_own_tag(self, packet):
        """The endpoint checks a Retry's tag rightly, so a wrong check is made by replacing tags."""
        signer = {"retry_tag": V1 if packet.version == V2 else packet.version}.get(self.bug)
        if self.bug in ("retry_version/tag", "retry_version/bits"):
            signer = self.chosen
        if packet.kind != "retry" or not (signer or self.bug == "retry_tag/unchecked"):
            return packet
        start, right = packet.raw[:-16], [packet.version] * 2
        valid = not signer or packet.raw.endswith(
            packets.retry_tag(start, self.key_id, signer, signer)
        )
        return replace(packet, raw=start + packets.retry_tag(start, self.key_id, *right) * valid)

    def admits(self, packet):
        if packet.kind == "retry":
            # Like quinn, it may count a Retry as processed before it checks the tag.
            first, self.spoiled = (
                not self.spoiled,
                self.bug == "retry_tag/spoiled" and self.chosen == V1,
            )
            return first and (packet.version == self.chosen or "retry_version" in (self.bug or ""))
        if packet.kind == "handshake":
            return packet.version == self.version or self.bug == "other_version_dropped"
        stuck = {
            "compatible_switch": True,
            "switch_after_ack": self.spaces["initial"].received and self.version == self.chosen,
            "switch_after_retry": self.retry,
        }
        return not (stuck.get(self.bug) and packet.version in versions.besides(self.chosen))

    def on_negotiation(self, packet):
        offer = versions.decode(packet.body)
        common = [version for version in self.versions if version in offer]
        reasons_to_ignore = {
            "wrong_ids": packet.dcid != self.own_id,
            "wrong_ids/source": packet.scid not in (self.original_id, self.peer_id),
            "malformed_negotiation": len(packet.body) % 4,
            "malformed_negotiation/empty": not packet.body,
            "lists_original": self.original in offer,
            "second_negotiation": self.restarted,
            "late_negotiation": self.spaces["initial"].received,
            "negotiation_after_retry": self.retry,
        }
        false_reasons = {
            "no_common_version": not common,
            "deaf": True,
            "negotiation_after_junk": self.unread,
            "unused_bits": not packet.header[0] & 0x40,
        }
        if self.bug == "negotiation_after_retry/original":
            reasons_to_ignore["negotiation_after_retry"] = packet.scid != self.original_id
        reasons_to_ignore.pop(self.bug, None)
        if any(reasons_to_ignore.values()) or false_reasons.get(self.bug):
            return None
        if self.bug == "no_common_version/blind":
            common = common or [V2]
        choked = self.bug == "grease_ignored/offer" and any(map(is_reserved, offer))
        return "abort" if not common or choked or self.bug == "restart" else common[0]

    def error(self):
        """The code to close with, by RFC 9368 §4 and §8."""
        seen = self.information
        if seen is None and self.restarted:
            in_v1 = self.chosen == V1 and self.bug != "v1_without_information"
            if not in_v1 or (self.version != V1 and self.bug != "switch_without_information"):
                return None if self.bug == "missing_information" else 0x11
        if seen is None:
            return None
        known = [version for version in self.versions if version in (*seen.available, self.version)]
        contradicted = self.restarted and self.original in seen.available
        checks = [
            ("malformed_information", 0x08, not seen.whole),
            ("zero_version", 0x08, 0 in seen.available),
            ("zero_version/chosen", 0x08, not seen.chosen),
            ("chosen_not_offered", 0x11, seen.chosen not in (*self.listed, self.chosen)),
            ("chosen_mismatch/header", 0x11, seen.chosen == self.chosen != self.version),
            ("chosen_mismatch", 0x11, seen.chosen != self.version),
            ("empty_available", 0x11, self.restarted and not seen.available),
            ("forged_downgrade", 0x11, self.restarted and known[0] != self.chosen),
            # The RFC does not ask for this one.
            ("trusts_a_switch_after_a_restart", 0x11, contradicted and self.version != self.chosen),
        ]
        if self.bug == "chosen_not_offered/switch":
            checks = [check for check in checks if check[0] != "chosen_not_offered"]
        false_checks = {
            "grease_ignored": any(map(is_reserved, seen.available)),
            "partial_available": seen.chosen not in seen.available,
            "restart/closes": self.restarted,
        }
        for name, code, broken in checks:
            if broken and self.bug == f"{name}/code":
                return 0x0A
            if broken and (self.bug, name) == ("chosen_mismatch/worst", "chosen_mismatch/header"):
                return None
            if broken:
                return None if name == self.bug else code
        return 0x11 if false_checks.get(self.bug) else None


class ModelClient:
    """It stands in for the suite's Command. `state` outlives a run, as a folder would."""

    output, crash = (), None

    def __init__(self, port, state, bug=None, versions=(V1, V2), original=None, **options):
        self.bug, self.versions, self.state = bug, versions, state
        self.dialect, self.switch = options.get("dialect", "rfc"), options.get("switch", True)
        self.listed, self.first_id = options.get("listed"), os.urandom(8)
        self.padding = options.get("padding")
        self.address, self.stopping, self.reading = ("127.0.0.1", port), False, threading.Lock()
        self.thread = threading.Thread(target=self.run, args=[original or versions[0]])
        self.thread.start()

    @property
    def status(self):
        return None if self.thread.is_alive() else 0

    def end(self):
        self.stopping = True
        self.thread.join()

    def paused(self):
        return self.reading

    def kept(self, what, chosen):
        value, version = self.state.get(what, (None, chosen))
        return value if version == chosen or self.bug == f"{what}_version" else None

    def run(self, original):
        version = original
        while isinstance(version, int):
            end = Connection(self, version, original)
            with end.link:
                version = self.play(end)

    def read(self, link):
        select.select([link], [], [], 0.01)
        with self.reading:
            return [link.recv(65535) for _ in range(64) if select.select([link], [], [], 0)[0]]

    def play(self, end):
        resend_at = time.monotonic() + 0.1
        while not (self.stopping or end.verdict or end.close):
            code = end.parameters is not None and end.error()
            if not code or self.bug == "missing_information/late":
                end.flush()
            if code and (self.bug != "missing_information/late" or end.may_send("1rtt")):
                if self.bug == "closes_in_1rtt" and not end.may_send("1rtt"):
                    end.on_batch(self.read(end.link))
                    continue
                end.completed |= self.bug == "closes_in_1rtt"
                if self.bug not in ("forged_downgrade/silent", "chosen_mismatch/worst"):
                    draft = code == 0x11 and self.dialect == "draft"
                    end.end(frames.close(0x53F8 if draft else code, self.state.get("words", b"")))
                break
            if time.monotonic() > resend_at:
                resend_at = time.monotonic() + 0.1
                end.resend()
            end.on_batch(self.read(end.link))
            for what, values in (("ticket", end.tickets), ("token", end.tokens)):
                owner = end.chosen if self.bug == f"{what}_version/switch" else end.version
                if values:
                    self.state[what] = values[-1], owner
        return end.verdict


def as_process(bug):
    path = f"PYTHONPATH={Path(__file__).parents[2]}"
    return ["env", path, sys.executable, "-m", __name__, "{port}", bug]


if __name__ == "__main__":
    ModelClient(int(sys.argv[1]), {}, sys.argv[2])
