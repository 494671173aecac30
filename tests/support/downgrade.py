"""The recorded downgrade that the tests of capture formats put in every form."""

import io

from quicvn import tools

from . import LOOPBACK
from .captures import ip, recorded

KEYS = LOOPBACK / "aioquic-downgrade.keys"
DATAGRAMS = recorded("aioquic-downgrade")
PACKETS = [ip(datagram) for datagram in DATAGRAMS]
FOUND = [[], ["downgrade"]]


def errors(data, keylog=KEYS):
    attempts = tools.inspect(io.BytesIO(data), keylog=keylog)
    return [[error.reason for error in attempt.errors] for attempt in attempts]
