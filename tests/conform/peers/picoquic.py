"""A client or a server on picoquic, through aiopquic. Both bind the wildcard address.

picoquic.py client PORT CAFILE FOLDER [--hasty] [--v1]
picoquic.py server PORT CERTIFICATE KEY
"""

import asyncio
import sys

from aiopquic.asyncio.client import connect
from aiopquic.asyncio.server import serve
from aiopquic.quic.configuration import QUIC_V1, QUIC_V2, QuicConfiguration

SETTINGS = {"alpn_protocols": ["hq-interop", "h3"], "supported_versions": [QUIC_V2, QUIC_V1]}


async def client(port, cafile, folder, *flags):
    files = {"cafile": cafile, "session_ticket_file": f"{folder}/ticket"}
    configuration = QuicConfiguration(server_name="localhost", **files, **SETTINGS)
    if "--v1" in flags:
        configuration.supported_versions = [QUIC_V1]
    async with connect("127.0.0.1", int(port), configuration=configuration) as quic:
        if "--hasty" not in flags:
            await quic.wait_closed()


async def server(port, certificate, key):
    configuration = QuicConfiguration(is_client=False, **SETTINGS)
    configuration.load_cert_chain(certificate, key)
    await serve("127.0.0.1", int(port), configuration=configuration, retry=True)
    await asyncio.Future()


if __name__ == "__main__":
    asyncio.run({"client": client, "server": server}[sys.argv[1]](*sys.argv[2:]))
