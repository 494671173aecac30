"""The core's enumerations. Every argument takes their plain strings too."""

from enum import StrEnum


class Dialect(StrEnum):
    """Which codepoints to use. RFC 9368's checks apply in each."""

    RFC = "rfc"
    DRAFT = "draft"
    BOTH = "both"


class PacketType(StrEnum):
    """A kind of long-header packet."""

    INITIAL = "initial"
    ZERO_RTT = "0rtt"
    HANDSHAKE = "handshake"
    RETRY = "retry"


class Prefer(StrEnum):
    """Whose order of preference picks the version."""

    SERVER = "server"
    CLIENT = "client"


class Switch(StrEnum):
    """When a server moves a client to a compatible version."""

    DEPLOYED = "deployed"
    ANY = "any"
    NEVER = "never"


class Side(StrEnum):
    """One end of a connection."""

    CLIENT = "client"
    SERVER = "server"


class IgnoreReason(StrEnum):
    """Why a client ignores a Version Negotiation packet."""

    MALFORMED = "malformed"
    CONNECTION_ID = "connection_id"
    ALREADY_REACTED = "already_reacted"
    TOO_LATE = "too_late"
    LISTS_ORIGINAL = "lists_original"


class DropReason(StrEnum):
    """Why a server drops a datagram."""

    SHORT_HEADER = "short_header"
    TRUNCATED = "truncated"
    VERSION_NEGOTIATION = "version_negotiation"
    TOO_SMALL = "too_small"


class Reason(StrEnum):
    """Why a connection has to close."""

    MALFORMED_PARAMETERS = "malformed_parameters"
    DUPLICATE_PARAMETER = "duplicate_parameter"
    MALFORMED_INFORMATION = "malformed_information"
    ZERO_VERSION = "zero_version"
    CHOSEN_NOT_AVAILABLE = "chosen_not_available"
    MISSING_INFORMATION = "missing_information"
    CHOSEN_NOT_OFFERED = "chosen_not_offered"
    CHOSEN_MISMATCH = "chosen_mismatch"
    EMPTY_AVAILABLE = "empty_available"
    DOWNGRADE = "downgrade"
    NO_APPLICATION_PROTOCOL = "no_application_protocol"
    DECISION_CHANGED = "decision_changed"
    MISSING_PARAMETERS = "missing_parameters"


class FlightReason(StrEnum):
    """Why a packet of a first flight was refused."""

    TRUNCATED = "truncated"
    NOT_INITIAL = "not_initial"
    UNSUPPORTED_VERSION = "unsupported_version"
    DECRYPTION_FAILED = "decryption_failed"
    OTHER_CONNECTION = "other_connection"
    MALFORMED_FRAME = "malformed_frame"
    CONFLICTING_CRYPTO = "conflicting_crypto"
    HELLO_TOO_LARGE = "hello_too_large"
    MALFORMED_HELLO = "malformed_hello"
    NOT_COMPATIBLE = "not_compatible"
    LONG_CONNECTION_ID = "long_connection_id"
    RESERVED_BITS = "reserved_bits"
    NO_FRAMES = "no_frames"
    FORBIDDEN_FRAME = "forbidden_frame"
    ILLEGAL_HELLO = "illegal_hello"
    MISSING_PARAMETERS = "missing_parameters"
