"""Chromium loads a page over HTTP/3 from `quicvn.aioquic.serve`, and `inspect` reads along."""

import json
import sys

import pytest
from aioquic.asyncio import QuicConnectionProtocol
from aioquic.h3.connection import H3Connection
from aioquic.h3.events import HeadersReceived
from aioquic.quic.events import ProtocolNegotiated
from quicvn import V1, V2, ServerConfig, is_reserved, version_name
from support import captures, run
from support.browser import load
from support.network import Relay
from support.peers import aioquic_server

pytestmark = pytest.mark.browser


class Page(QuicConnectionProtocol):
    """Answers each request with what the negotiation came to."""

    http = None

    def quic_event_received(self, event):
        if isinstance(event, ProtocolNegotiated):
            self.http = H3Connection(self._quic)
        for request in self.http.handle_event(event) if self.http else []:
            if isinstance(request, HeadersReceived):
                server, theirs = self._quic.negotiation, self._quic.peer_information
                text = f"<p>{version_name(server.negotiated)}, information: {bool(theirs)}</p>"
                headers = [(b":status", b"200"), (b"content-type", b"text/html")]
                self.http.send_headers(request.stream_id, headers)
                self.http.send_data(request.stream_id, text.encode(), end_stream=True)


def visit(identity, config, folder, *flags, **options):
    """The page, and the attempts that `inspect` finds in the recorded datagrams."""
    serving = aioquic_server(identity, config, create_protocol=Page, **options)
    with serving as port, Relay(port) as relay:
        page = load(identity, relay.port, folder, *flags)
    (folder / "visit.pcap").write_bytes(captures.pcap(map(captures.ip, relay.datagrams)))
    command = ["inspect", "--json", "--keylog", folder / "keys", folder / "visit.pcap"]
    lines = run(sys.executable, "-m", "quicvn", *command).stdout.splitlines()
    return page, [json.loads(line) for line in lines]


def versions(information):
    """The Chosen Version and the Available Versions without grease."""
    available = (int(version, 16) for version in information["available"])
    return int(information["chosen"], 16), [one for one in available if not is_reserved(one)]


@pytest.mark.parametrize("retry", [False, True])
def test_the_default_configuration(identity, tmp_path, retry):
    page, (attempt,) = visit(identity, ServerConfig([V2, V1]), tmp_path, retry=retry)
    assert "<p>v1, information: True</p>" in page
    assert (attempt["server_name"], attempt["alpn"]) == ("localhost", ["h3"])
    assert attempt["errors"] == [] and attempt["retry"] == retry
    sent, answered = attempt["client_information"], attempt["server_information"]
    assert sent["dialect"] == answered["dialect"] == "rfc"
    assert versions(sent) == (V1, [V1]) and versions(answered) == (V1, [V2, V1])


def test_a_browser_that_is_told_to_use_v2(identity, tmp_path):
    page, (attempt,) = visit(identity, ServerConfig([V2, V1]), tmp_path, "--quic-version=RFCv2")
    assert "<p>v2, information: True</p>" in page and attempt["errors"] == []
    assert versions(attempt["client_information"]) == (V2, [V2])
    assert versions(attempt["server_information"]) == (V2, [V2, V1])


def test_a_server_with_the_drafts_codepoints_sees_no_information(identity, tmp_path):
    page, (attempt,) = visit(identity, ServerConfig([V2, V1], dialect="draft"), tmp_path)
    assert "<p>v1, information: False</p>" in page and attempt["errors"] == []
