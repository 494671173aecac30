"""The private parts of aioquic that the adapter needs. Without one it refuses to run."""

from collections.abc import Iterable

import aioquic
from aioquic import tls
from aioquic.quic.connection import QuicConnection

OLDEST, NEWEST = "1.2.0", "1.9.3"

METHODS = {
    QuicConnection: (
        "_close_begin",
        "_close_end",
        "_connect",
        "_handle_session_ticket",
        "_idle_timeout",
        "_initialize",
        "_parse_transport_parameters",
        "_payload_received",
        "_receive_retry_packet",
        "_receive_version_negotiation_packet",
        "_serialize_transport_parameters",
        "_update_traffic_key",
    ),
    tls.Context: ("_server_handle_hello",),
}

# Assigning to one of these after aioquic had renamed it would fail silently.
FIELDS = (
    "_close_at",
    "_close_event",
    "_configuration",
    "_cryptos",
    "_cryptos_initial",
    "_handshake_complete",
    "_host_cids",
    "_local_initial_source_connection_id",
    "_network_paths",
    "_original_destination_connection_id",
    "_packet_number",
    "_peer_cid",
    "_peer_token",
    "_retry_count",
    "_retry_source_connection_id",
    "_session_ticket_fetcher",
    "_token_handler",
    "_version",
    "_version_negotiated_compatible",
)


def explain(fault: str) -> str:
    return (
        f"quicvn cannot protect aioquic {aioquic.__version__}: {fault}; "
        f"install a release from {OLDEST} to {NEWEST}"
    )


def require(owner: object, names: Iterable[str], error: type[Exception] = RuntimeError) -> None:
    if missing := [name for name in names if not hasattr(owner, name)]:
        raise error(explain(f"it has no {', '.join(missing)}"))


def require_methods(error: type[Exception] = RuntimeError) -> None:
    for owner, names in METHODS.items():
        require(owner, names, error)


require_methods(ImportError)
