"""Brings a failed handshake to the caller of `connect`, however it waits.

aioquic's waits raise a ConnectionError that names no cause, or hang if they start too late. Before
1.9 a stream just ends, as if its reply were empty.
"""

from asyncio import StreamReader, StreamWriter
from collections.abc import Awaitable, Callable
from functools import wraps
from typing import Any, TypeVar

from aioquic.asyncio import QuicConnectionProtocol
from aioquic.quic.events import ConnectionTerminated, QuicEvent

from ._connection import Connection
from ._errors import HandshakeError

T = TypeVar("T")


class Waits:
    """Wraps the methods of one protocol, whose class is the caller's."""

    def __init__(self, quic: Connection, protocol: QuicConnectionProtocol) -> None:
        self.quic = quic
        self.error: HandshakeError | None = None
        self.early_readers: list[StreamReader] = []
        self.plain_create_stream = protocol.create_stream
        self.plain_event_received = protocol.quic_event_received
        plain_wait_connected = protocol.wait_connected

        async def wait_connected() -> None:
            # With `wait_connected=False`, aioquic has not sent the first flight yet.
            protocol.transmit()
            await plain_wait_connected()

        vars(protocol).update(
            create_stream=self.explained(self.create_stream),
            ping=self.explained(protocol.ping),
            wait_connected=self.explained(wait_connected),
            quic_event_received=self.event_received,
        )

    def failure(self) -> HandshakeError | None:
        """The error, always the same object. A caller that closes early has not failed."""
        if not self.error and not self.quic._closed_by_caller:
            self.error = self.quic._handshake_error()
        return self.error

    def explained(self, wait: Callable[..., Awaitable[T]]) -> Callable[..., Awaitable[T]]:
        @wraps(wait)
        async def wait_or_fail(*arguments: Any, **options: Any) -> T:
            if failure := self.failure():
                raise failure
            try:
                return await wait(*arguments, **options)
            except ConnectionError as error:
                if _is_aioquics(error) and (failure := self.failure()):
                    raise failure from error
                raise

        return wait_or_fail

    async def create_stream(
        self, *arguments: Any, **options: Any
    ) -> tuple[StreamReader, StreamWriter]:
        reader, writer = await self.plain_create_stream(*arguments, **options)
        if not self.quic._handshake_complete:
            self.early_readers.append(reader)
        return reader, writer

    def event_received(self, event: QuicEvent) -> None:
        if not isinstance(event, ConnectionTerminated):
            return self.plain_event_received(event)
        # A read under way gets the first outcome that is set, and a later read the last.
        self.fail_readers()
        self.plain_event_received(event)
        self.fail_readers()

    def fail_readers(self) -> None:
        if failure := self.failure():
            for reader in self.early_readers:
                reader.set_exception(failure)

    def end_block(self, error: Exception | None) -> None:
        """Raises the HandshakeError that is due from a block that returned, or raised `error`."""
        if _is_aioquics(error) and (failure := self.quic._handshake_error()):
            raise failure from error
        failure = self.failure()
        # An exception has a traceback once it has been raised, which a stream does unseen.
        if not failure or failure.__traceback__ or self.quic._error_was_read:
            return
        if error is None or type(error) in (ConnectionError, TimeoutError):
            raise failure from error
        error.add_note(f"The QUIC handshake had failed: {failure}")


def _is_aioquics(error: Exception | None) -> bool:
    return type(error) is ConnectionError and error.args in ((), ("Connection closed",))
