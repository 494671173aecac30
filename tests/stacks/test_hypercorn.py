"""The manual's recipe for hypercorn, run from its text by hypercorn's own command."""

import asyncio
import re
import sys
from contextlib import contextmanager
from importlib.util import find_spec

import pytest
from aioquic.asyncio import QuicConnectionProtocol
from aioquic.h3.connection import H3Connection
from aioquic.h3.events import DataReceived
from quicvn import V1, V2, ClientConfig, VersionNegotiation, is_reserved
from quicvn.aioquic import connect
from quicvn.tools import conform_server
from support import ROOT, absent, first_datagram
from support.network import HOST, exchange, free_port, listening
from support.peers import client_configuration

APPLICATION = """
async def app(scope, receive, send):
    if scope["type"] == "http":
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body", "body": scope["http_version"].encode()})
"""


@contextmanager
def hypercorn(identity, folder, config=None):
    if not find_spec("hypercorn"):
        absent("hypercorn")
    (recipe,) = re.findall(
        r"^```py\n(.*?)^```", (ROOT / "docs/aioquic.md").read_text(), re.M | re.S
    )
    if config:
        recipe = re.sub(r'parse\(".*"\)', f"parse({config!r})", recipe)
    (folder / "app.py").write_text(recipe + APPLICATION)
    port = free_port()
    command = [sys.executable, "-m", "hypercorn", f"{folder}/app.py:app", "--graceful-timeout", 0]
    command += ["--workers", 0, "--bind", f"{HOST}:0", "--quic-bind", f"{HOST}:{port}"]
    command += ["--certfile", identity.certificate, "--keyfile", identity.key]
    with listening(port, command, folder / "log"):
        yield port
    assert "quicvn" not in (folder / "log").read_text()


async def fetch(identity, port, client):
    """The Negotiated Version, and the page, which is the version of HTTP."""
    page = asyncio.Future()

    class Browser(QuicConnectionProtocol):
        def __init__(self, quic, **options):
            super().__init__(quic, **options)
            self.http = H3Connection(quic)

        def quic_event_received(self, event):
            for one in self.http.handle_event(event):
                if isinstance(one, DataReceived) and one.data:
                    page.set_result(one.data)

    options = {"configuration": client_configuration(identity), "create_protocol": Browser}
    async with asyncio.timeout(30), connect(HOST, port, negotiation=client, **options) as browser:
        fields = {b":method": b"GET", b":scheme": b"https", b":authority": b"a", b":path": b"/"}
        browser.http.send_headers(0, [*fields.items()], end_stream=True)
        browser.transmit()
        return browser._quic.negotiation.negotiated, await page


def test_it_accepts_a_version_that_it_does_not_offer(identity, tmp_path):
    with hypercorn(identity, tmp_path, "v2,v1 offered=v1") as port:
        offered = VersionNegotiation.decode(exchange(port, first_datagram(7), 10)).versions
        assert [one for one in offered if not is_reserved(one)] == [V1]
        for original, negotiated in [(V2, V2), (V1, V1), (0x1A2A3A4A, V1)]:
            client = ClientConfig([V2, V1], original=original)
            assert asyncio.run(fetch(identity, port, client)) == (negotiated, b"3")


@pytest.mark.parametrize(
    "config", [None, "v2,v1 offered=v1", "v2 parse_only=v1"], ids=lambda text: text or "as shown"
)
def test_it_conforms(identity, tmp_path, config):
    with hypercorn(identity, tmp_path, config) as port:
        results = conform_server(f"{HOST}:{port}").results
    assert [one for one in results if one.result == "fail"] == []
    assert {"long_ids", "chosen_mismatch"} <= {one.case for one in results if one.result == "pass"}
