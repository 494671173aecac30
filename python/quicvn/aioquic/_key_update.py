"""Key updates in QUIC v2, for the releases of aioquic that derive them with v1's label."""

from aioquic.quic.crypto import (
    INITIAL_CIPHER_SUITE,
    CryptoContext,
    CryptoPair,
    apply_key_phase,
    next_key_phase,
)
from aioquic.tls import cipher_suite_hash, hkdf_expand_label

from .. import V2, Constants

LABEL = Constants(V2).ku_label
KEY_PHASE_BIT = 0x04


def _next_phase(keys: CryptoContext) -> CryptoContext:
    assert keys.cipher_suite and keys.secret
    algorithm = cipher_suite_hash(keys.cipher_suite)
    secret = hkdf_expand_label(algorithm, keys.secret, LABEL, b"", algorithm.digest_size)
    following = CryptoContext(key_phase=1 - keys.key_phase)
    following.setup(cipher_suite=keys.cipher_suite, secret=secret, version=V2)
    # RFC 9001 §6: the header protection key is never updated.
    following.hp = keys.hp
    return following


class V2Keys(CryptoPair):
    """A connection's 1-RTT keys, with both places where aioquic derives the next ones replaced."""

    def decrypt_packet(
        self, packet: bytes, encrypted_offset: int, expected_packet_number: int
    ) -> tuple[bytes, bytes, int]:
        keys = self.recv
        if keys.hp:
            header, _ = keys.hp.remove(packet, encrypted_offset)
            if bool(header[0] & KEY_PHASE_BIT) != keys.key_phase:
                keys = _next_phase(keys)
        opened = keys.decrypt_packet(packet, encrypted_offset, expected_packet_number)
        if keys is not self.recv:
            self._update_key("remote_update")
        return opened[:3]

    def _update_key(self, trigger: str) -> None:
        for keys in (self.recv, self.send):
            apply_key_phase(keys, _next_phase(keys), trigger=trigger)
        self._update_key_requested = False


def has_wrong_label() -> bool:
    """Whether this aioquic needs `V2Keys`."""
    keys = CryptoContext()
    keys.setup(cipher_suite=INITIAL_CIPHER_SUITE, secret=bytes(32), version=V2)
    return next_key_phase(keys).secret != _next_phase(keys).secret
