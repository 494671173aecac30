"""aioquic endpoints, plain or with quicvn."""

import asyncio
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import aioquic.asyncio
import quicvn.aioquic
from aioquic.quic.configuration import QuicConfiguration

from .network import HOST


def client_configuration(identity, **options):
    options = {"server_name": "localhost", "alpn_protocols": ["h3"], "idle_timeout": 10, **options}
    return QuicConfiguration(cafile=str(identity.certificate), **options)


def server_configuration(identity, **options):
    configuration = QuicConfiguration(is_client=False, **{"alpn_protocols": ["h3"], **options})
    configuration.load_cert_chain(identity.certificate, identity.key)
    return configuration


def recorder(events):
    class Recorder(aioquic.asyncio.QuicConnectionProtocol):
        def quic_event_received(self, event):
            events.append(event)

    return Recorder


@contextmanager
def aioquic_server(identity, versions, host=HOST, **options):
    """Gives the port of a `running_server`."""
    with running_server(identity, versions, host, **options) as server:
        yield server.port


@contextmanager
def running_server(identity, versions, host=HOST, **options):
    """Serves on a thread. `versions` is a ServerConfig for quicvn, or a list for plain aioquic.

    It gives the `port`, and `apply`, which takes the server's next ServerConfig.
    """
    configuration = server_configuration(identity)
    if isinstance(versions, list):
        configuration.supported_versions = versions
        start = aioquic.asyncio.serve(host, 0, configuration=configuration, **options)
    else:
        options["negotiation"] = versions
        start = quicvn.aioquic.serve(host, 0, configuration=configuration, **options)
    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start)
    thread = threading.Thread(target=loop.run_forever)

    async def apply(config):
        server.negotiation = config

    thread.start()
    try:
        yield SimpleNamespace(
            port=server._transport.get_extra_info("sockname")[1],
            apply=lambda config: asyncio.run_coroutine_threadsafe(apply(config), loop).result(),
        )
    finally:
        loop.call_soon_threadsafe(server.close)
        loop.call_soon_threadsafe(loop.call_soon, loop.stop)
        thread.join()
        loop.close()
