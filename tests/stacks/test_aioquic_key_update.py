"""Key updates, RFC 9001 §6 and RFC 9369 §3.3.2. The packets are opened without aioquic, since two
ends with the same wrong label understand each other."""

import io

import pytest
from aioquic.quic.events import StreamDataReceived
from aioquic.tls import CipherSuite
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256, SHA384
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand
from quicvn import V1, V2, ClientConfig, ServerConfig
from support.pairs import ADDRESS, Pair
from support.rfc import KEY_UPDATES

PREFIX = {V1: b"quic ", V2: b"quicv2 "}
# The hash and the key's size of TLS_AES_128_GCM_SHA256 and TLS_AES_256_GCM_SHA384.
SUITES = {0x1301: (SHA256(), 16), 0x1302: (SHA384(), 32)}
# The client's Original Version, and the Negotiated Version.
PATHS = {"v1": (V1, V1), "v2": (V2, V2), "v1 to v2": (V1, V2), "v2 to v1": (V2, V1)}


def expand(algorithm, secret, label, size):
    """HKDF-Expand-Label, RFC 8446 §7.1."""
    info = size.to_bytes(2) + bytes([6 + len(label)]) + b"tls13 " + label + b"\0"
    return HKDFExpand(algorithm, size, info).derive(secret)


def updated(algorithm, secret, version):
    return expand(algorithm, secret, PREFIX[version] + b"ku", algorithm.digest_size)


def frames_of(packet, version, suite, secret, updates):
    """Opens a 1-RTT packet with an ID of 8 bytes and a small number, RFC 9001 §5.3 and §5.4."""
    (algorithm, size), prefix = SUITES[suite], PREFIX[version]
    hp = algorithms.AES(expand(algorithm, secret, prefix + b"hp", size))
    mask = Cipher(hp, modes.ECB()).encryptor().update(packet[13:29])
    first = packet[0] ^ mask[0] & 0x1F
    number = bytes(a ^ b for a, b in zip(packet[9:], mask[1 : 2 + (first & 3)], strict=False))
    assert first >> 2 & 1 == updates % 2
    for _ in range(updates):
        secret = updated(algorithm, secret, version)
    nonce = int.from_bytes(expand(algorithm, secret, prefix + b"iv", 12)) ^ int.from_bytes(number)
    header = bytes([first]) + packet[1:9] + number
    key = AESGCM(expand(algorithm, secret, prefix + b"key", size))
    return key.decrypt(nonce.to_bytes(12), packet[len(header) :], header)


@pytest.mark.parametrize(("version", "secret", "following"), KEY_UPDATES)
def test_this_derivation_is_the_rfcs(version, secret, following):
    assert updated(SHA256(), bytes.fromhex(secret), version).hex() == following


@pytest.mark.parametrize("suite", SUITES, ids=hex)
@pytest.mark.parametrize("first", ["client", "server"])
@pytest.mark.parametrize("path", PATHS)
def test_a_key_update_from_each_end(identity, path, first, suite):
    (original, version), log = PATHS[path], io.StringIO()
    versions = [*dict.fromkeys([version, original])]
    client, server = ClientConfig(versions, original=original), ServerConfig(versions)
    settings = {"secrets_log_file": log, "cipher_suites": [CipherSuite(suite)]}
    pair = Pair(identity, client, server, **settings).finish()
    assert pair.client.negotiation.negotiated == version
    secrets = {line.split()[0]: line.split()[2] for line in log.getvalue().splitlines()}
    second = "server" if first == "client" else "client"
    turns = [(first, second), (second, first)]
    for updates, (starts, follows) in enumerate([*turns, *turns], start=1):
        getattr(pair, starts).request_key_update()
        for name, other in (starts, follows), (follows, starts):
            sender, receiver = getattr(pair, name), getattr(pair, other)
            text = f"from the {name} after {updates} updates".encode()
            sender.send_stream_data(sender.get_next_available_stream_id(), text)
            (packet,) = pair.carry(sender, receiver)
            secret = bytes.fromhex(secrets[f"{name.upper()}_TRAFFIC_SECRET_0"])
            assert text in frames_of(packet, version, suite, secret, updates)
            assert pair.seen(receiver, StreamDataReceived)[-1].data == text
        # The next update has to wait for an acknowledgment, RFC 9001 §6.1.
        pair.finish()


def test_a_packet_that_only_claims_a_key_update_changes_nothing(identity):
    pair = Pair(identity, ClientConfig([V2, V1]), ServerConfig([V2, V1])).finish()
    pair.client.send_stream_data(0, b"data")
    (packet,) = pair.carry(pair.client, pair.server, lambda one: bytes([one[0] ^ 0x04]) + one[1:])
    assert not pair.seen(pair.server, StreamDataReceived)
    pair.server.receive_datagram(packet, ADDRESS, pair.now)
    assert pair.seen(pair.server, StreamDataReceived)[0].data == b"data"
