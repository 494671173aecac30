"""The core's enumerations. Every argument takes their plain strings too."""

from enum import StrEnum


class Dialect(StrEnum):
    """Which codepoints to use. RFC 9368's checks apply in each."""

    RFC = "rfc"
    """Parameter 0x11 and error 0x11."""
    DRAFT = "draft"
    """Parameter 0xFF73DB and error 0x53F8."""
    BOTH = "both"
    """A client sends both and a server answers in the client's. The RFC's wins a tie."""


class PacketType(StrEnum):
    """A kind of long-header packet."""

    INITIAL = "initial"
    """An Initial packet."""
    ZERO_RTT = "0rtt"
    """A 0-RTT packet."""
    HANDSHAKE = "handshake"
    """A Handshake packet."""
    RETRY = "retry"
    """A Retry packet."""


class Prefer(StrEnum):
    """Whose order of preference picks the version."""

    SERVER = "server"
    """The order of the Acceptable Versions."""
    CLIENT = "client"
    """The order of the client's Available Versions."""


class Switch(StrEnum):
    """When a server moves a client to a compatible version."""

    DEPLOYED = "deployed"
    """Switch only between Fully Deployed Versions, unless the Chosen Version cannot be served."""
    ANY = "any"
    """Switch to any compatible Acceptable Version that the client lists (RFC 9368 §2.3)."""
    NEVER = "never"
    """Never switch, not even from a parse-only version."""


class Basis(StrEnum):
    """What a verified result rests on, for a stack to count and log."""

    CHECKED = "checked"
    """At a client: the server's Version Information passed every check."""
    NO_INFORMATION = "no_information"
    """The peer sent no Version Information. At a client, there was no restart either."""
    ASSUMED_V1 = "assumed_v1"
    """At a client: a restart in v1 was believed under RFC 9368 §8, so nothing has confirmed it."""
    BEST_COMMON = "best_common"
    """At a server: it is the best version that both ends list, in the order that `prefer` names."""
    HELD_BACK = "held_back"
    """At a server: both ends list a better version, but `switch`, `fully_deployed`,
    `compatibility` or ALPN ruled it out."""


class Side(StrEnum):
    """One end of a connection."""

    CLIENT = "client"
    """The client."""
    SERVER = "server"
    """The server."""


class IgnoreReason(StrEnum):
    """Why a client ignores a Version Negotiation packet."""

    MALFORMED = "malformed"
    """It is not a well-formed Version Negotiation packet (RFC 8999 §6)."""
    CONNECTION_ID = "connection_id"
    """It does not echo the client's connection IDs (RFC 8999 §6)."""
    ALREADY_REACTED = "already_reacted"
    """The client has acted on one before (RFC 9368 §4)."""
    TOO_LATE = "too_late"
    """Another packet of the server's came first (RFC 9000 §6.2)."""
    LISTS_ORIGINAL = "lists_original"
    """It lists the Original Version (RFC 9368 §4)."""


class DropReason(StrEnum):
    """Why a server drops a datagram."""

    SHORT_HEADER = "short_header"
    """It has a short header. Your stack may still owe it a Stateless Reset."""
    TRUNCATED = "truncated"
    """It ends inside its long header."""
    VERSION_NEGOTIATION = "version_negotiation"
    """It is a Version Negotiation packet, which servers ignore (RFC 9368 §2.1)."""
    TOO_SMALL = "too_small"
    """It is under 1200 bytes (RFC 9000 §5.2.2 and §14.1)."""


class Reason(StrEnum):
    """Why a connection has to close."""

    MALFORMED_PARAMETERS = "malformed_parameters"
    """The transport parameters end inside a parameter."""
    DUPLICATE_PARAMETER = "duplicate_parameter"
    """The transport parameters hold Version Information twice."""
    MALFORMED_INFORMATION = "malformed_information"
    """The value is empty or not a whole number of versions."""
    ZERO_VERSION = "zero_version"
    """The value holds version zero."""
    CHOSEN_NOT_AVAILABLE = "chosen_not_available"
    """The client's Chosen Version is not among its Available Versions."""
    MISSING_INFORMATION = "missing_information"
    """After a switch or a restart, the server sent no Version Information."""
    CHOSEN_NOT_OFFERED = "chosen_not_offered"
    """The server chose a version that the client did not make available."""
    CHOSEN_MISMATCH = "chosen_mismatch"
    """The peer's Chosen Version is not the one in its long headers."""
    EMPTY_AVAILABLE = "empty_available"
    """After a Version Negotiation packet, the server lists no version."""
    DOWNGRADE = "downgrade"
    """The server's own list would have led the client to another version, or a switch has followed
    a restart from a version that the server lists."""
    NO_APPLICATION_PROTOCOL = "no_application_protocol"
    """No common ALPN protocol runs on a common version."""
    DECISION_CHANGED = "decision_changed"
    """The client's parameters, handed over again, lead to another version or codepoint."""
    MISSING_PARAMETERS = "missing_parameters"
    """The ClientHello of a first flight has no transport parameters extension."""


class FlightReason(StrEnum):
    """Why a packet of a first flight was refused."""

    TRUNCATED = "truncated"
    """The datagram ends inside a packet."""
    NOT_INITIAL = "not_initial"
    """The datagram does not start with an Initial or 0-RTT packet."""
    UNSUPPORTED_VERSION = "unsupported_version"
    """No `VersionProfile` describes the version."""
    DECRYPTION_FAILED = "decryption_failed"
    """The Initial packet does not decrypt with a client's keys."""
    OTHER_CONNECTION = "other_connection"
    """The packet belongs to another connection."""
    MALFORMED_FRAME = "malformed_frame"
    """A frame is malformed, or of an unknown type."""
    CONFLICTING_CRYPTO = "conflicting_crypto"
    """Overlapping CRYPTO frames disagree."""
    HELLO_TOO_LARGE = "hello_too_large"
    """The ClientHello is over the flight's limit."""
    MALFORMED_HELLO = "malformed_hello"
    """The ClientHello is malformed. This is final, since its bytes cannot be replaced."""
    NOT_COMPATIBLE = "not_compatible"
    """A conversion was asked for between versions that are not known to be compatible."""
    LONG_CONNECTION_ID = "long_connection_id"
    """A connection ID has more than 20 bytes."""
    RESERVED_BITS = "reserved_bits"
    """The packet has reserved header bits set."""
    NO_FRAMES = "no_frames"
    """The packet holds no frame."""
    FORBIDDEN_FRAME = "forbidden_frame"
    """The packet holds a frame that Initial packets may not carry."""
    ILLEGAL_HELLO = "illegal_hello"
    """The ClientHello holds what TLS 1.3 or QUIC forbids. This is final too."""
    MISSING_PARAMETERS = "missing_parameters"
    """The ClientHello lacks the transport parameters. Only `FirstFlight.fault` gives this."""
