"""Every Version Information in a capture, as it was sent and as tshark and `inspect` print it.

Each reading is a set of (client's address and port, sender, Chosen Version, *Available Versions).
"""

import json

from .. import tool
from ..attempts import RESERVED
from .builds import BUILDS

FIELD = "tls.quic.parameter.vi."
# tshark 4.0 does not decrypt a restart that keeps its connection IDs.
TSHARK_BUILDS = [build for build in BUILDS if not build.keeps_ids]


def sent(connections):
    """Without the first flights in a reserved version, which nobody can read."""
    return {
        ("{}:{}".format(*one.client), sender, *(f"{version:#010x}" for version in versions))
        for connection in connections
        for one in connection.attempts
        for sender, versions in (
            ("client", one.client_information),
            ("server", one.server_information),
        )
        if versions and one.chosen != RESERVED
    }


def tshark_command(capture, keylog):
    fields = ["ip.src", "udp.srcport", "ip.dst", "udp.dstport"]
    fields += [f"{FIELD}chosen_version", f"{FIELD}other_version"]
    # Unless told that this is QUIC, tshark takes some client ports for other protocols.
    command = [tool("tshark"), "-n", "-r", capture, "-d", "udp.port==443,quic"]
    command += ["-o", f"tls.keylog_file:{keylog}", "-Y", f"{FIELD}chosen_version", "-Tfields"]
    return command + [f"-e{field}" for field in fields]


def by_tshark(lines):
    return {
        (f"{destination}:{to}", "server", chosen, *others.split(","))
        if port == "443"
        else (f"{source}:{port}", "client", chosen, *others.split(","))
        for source, port, destination, to, chosen, others in map(str.split, lines)
    }


def by_inspect(lines):
    return {
        (attempt["client"], sender, value["chosen"], *value["available"])
        for attempt in map(json.loads, lines)
        for sender in ("client", "server")
        if (value := attempt[f"{sender}_information"])
    }
