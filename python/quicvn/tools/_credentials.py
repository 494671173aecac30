"""A client certificate, for a server that wants one. It takes aioquic."""

import os
from typing import Any, NamedTuple

from aioquic.quic.configuration import QuicConfiguration
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm

File = str | os.PathLike[str]


class Credentials(NamedTuple):
    certificate: x509.Certificate
    chain: list[x509.Certificate]
    key: Any


def load(cert: File | None, key: File | None) -> Credentials | None:
    """The key may be in the certificate's file."""
    if cert is None:
        if key is not None:
            raise ValueError("there is a key but no certificate; give that too, with --cert")
        return None
    files, found = " and ".join(os.fspath(one) for one in (cert, key) if one), QuicConfiguration()
    try:
        found.load_cert_chain(cert, key)
    except (ValueError, TypeError, IndexError, UnsupportedAlgorithm):
        words = "give a certificate, and with --key a key without a password, both as PEM"
        raise ValueError(f"cannot read {files}; {words}") from None
    assert found.certificate
    if not found.private_key or found.private_key.public_key() != found.certificate.public_key():
        raise ValueError(f"the certificate's key is not in {files}; give its file with --key")
    return Credentials(found.certificate, found.certificate_chain, found.private_key)
