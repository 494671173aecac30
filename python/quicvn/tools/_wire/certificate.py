"""A throwaway certificate for localhost, and the authority that signed it."""

import base64
import datetime
import hashlib
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from cryptography.x509.oid import ExtendedKeyUsageOID


class Identity:
    """The two are apart because some verifiers refuse a server that is its own authority.

    No private key leaves memory. `spki` is the server key's hash, in the form that browsers pin.
    """

    def __init__(self) -> None:
        signer, self.key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
        hosts = [x509.IPAddress(ipaddress.ip_address(host)) for host in ("127.0.0.1", "::1")]
        signs = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
        authority = (
            _start("quicvn conform", signer, is_authority=True)
            .add_extension(signs, critical=True)
            .sign(signer, hashes.SHA256())
        )
        self.certificate = (
            _start("localhost", self.key, is_authority=False)
            .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost"), *hosts]), False)
            .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), False)
            .add_extension(
                x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), False
            )
            .sign(signer, hashes.SHA256())
        )
        self.authority = authority.public_bytes(Encoding.PEM)
        public = self.key.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
        self.spki = base64.b64encode(hashlib.sha256(public).digest()).decode()


def _start(
    name: str, key: ec.EllipticCurvePrivateKey, is_authority: bool
) -> x509.CertificateBuilder:
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    issuer, subject = (
        x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])
        for text in ("quicvn conform", name)
    )
    public, serial = key.public_key(), x509.random_serial_number()
    return (
        x509.CertificateBuilder(issuer, subject, public, serial, now - day, now + day)
        .add_extension(x509.BasicConstraints(is_authority, None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)
    )
