"""A client or a server on aioquic, on qh3 (a fork with the same interface), or on our adapter.

python_stack.py STACK client VERSIONS PORT CAFILE [--original VERSION] [--state FOLDER] [--hasty]
python_stack.py STACK server VERSIONS PORT CERTIFICATE KEY [--retry]
"""

import argparse
import asyncio
import pickle
from importlib import import_module
from pathlib import Path

VERSIONS = {"v1": 1, "v2": 0x6B3343CF, "reserved": 0x1A2A3A4A}


def configure(options, **settings):
    """The module with `connect` and `serve`, and their arguments."""
    base = "aioquic" if options.stack == "quicvn" else options.stack
    configuration = import_module(f"{base}.quic.configuration").QuicConfiguration(
        is_client=options.role == "client", alpn_protocols=["h3"], **settings
    )
    versions = [VERSIONS[name] for name in options.versions.split(",")]
    if options.stack != "quicvn":
        configuration.supported_versions = versions
        configuration.original_version = VERSIONS.get(options.original)
        return import_module(f"{base}.asyncio"), {"configuration": configuration}
    quicvn = import_module("quicvn")
    if options.role == "client":
        original = VERSIONS.get(options.original)
        config = quicvn.ClientConfig(versions, original=original, dialect=options.dialect)
    else:
        config = quicvn.ServerConfig(versions, dialect=options.dialect)
    return import_module("quicvn.aioquic"), {"configuration": configuration, "negotiation": config}


async def client(options):
    stack, arguments = configure(options, server_name="localhost", cafile=options.files[0])
    if options.state:
        ticket = Path(options.state, "ticket")
        if ticket.exists():
            arguments["configuration"].session_ticket = pickle.loads(ticket.read_bytes())
        arguments["session_ticket_handler"] = lambda new: ticket.write_bytes(pickle.dumps(new))
    if options.state and options.stack != "qh3":
        token = Path(options.state, "token")
        if token.exists():
            arguments["configuration"].token = pickle.loads(token.read_bytes())
        arguments["token_handler"] = lambda new: token.write_bytes(pickle.dumps(new))
    async with stack.connect("127.0.0.1", options.port, wait_connected=False, **arguments) as quic:
        # With a ticket, this goes out as 0-RTT data.
        (await quic.create_stream(is_unidirectional=True))[1].write(b"\x21")
        quic.transmit()
        await (quic.wait_connected() if options.hasty else quic.wait_closed())


async def server(options):
    stack, arguments = configure(options)
    arguments["configuration"].load_cert_chain(*options.files)
    tickets = {}
    arguments["session_ticket_handler"] = lambda ticket: tickets.update({ticket.ticket: ticket})
    arguments["session_ticket_fetcher"] = lambda label: tickets.pop(label, None)
    base = "aioquic" if options.stack == "quicvn" else options.stack

    class Reporter(import_module(f"{base}.asyncio").QuicConnectionProtocol):
        def quic_event_received(self, event):
            if type(event).__name__ == "HandshakeCompleted":
                print("completed", flush=True)

    arguments["create_protocol"] = Reporter
    await stack.serve("127.0.0.1", options.port, retry=options.retry, **arguments)
    await asyncio.Future()


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("stack", choices=["aioquic", "qh3", "quicvn"])
    parser.add_argument("role", choices=["client", "server"])
    parser.add_argument("versions")
    parser.add_argument("port", type=int)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--original")
    parser.add_argument("--dialect", default="rfc")
    parser.add_argument("--state")
    parser.add_argument("--retry", action="store_true")
    parser.add_argument("--hasty", action="store_true", help="leave right after the handshake")
    options = parser.parse_args()
    asyncio.run((client if options.role == "client" else server)(options))
