"""Chromium loads a page over HTTP/3 from nginx. It neither asks for a switch nor restarts."""

import pytest
from quicvn import V1, V2
from support.browser import load
from support.network import Relay
from support.nginx import BOTH, RETRY, page, serve

pytestmark = pytest.mark.browser


@pytest.mark.parametrize("retry", ["", RETRY], ids=["direct", "retry"])
@pytest.mark.parametrize(
    ("versions", "wire", "shown"),
    [
        ("RFCv1", [V1], "v1"),
        ("RFCv2", [V2], "v2"),
        ("RFCv1,RFCv2", [V1], "v1"),
    ],
    ids=["v1", "v2", "both"],
)
def test_chromium_loads_the_page(identity, tmp_path, versions, wire, shown, retry):
    with serve(identity, tmp_path, BOTH + retry) as nginx, Relay(nginx.port) as relay:
        loaded = load(identity, relay.port, tmp_path, f"--quic-version={versions}")
    assert page(shown, shown) in loaded
    assert relay.versions(relay.from_client) == wire
