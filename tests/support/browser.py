"""Headless Chromium as a QUIC client on loopback."""

import base64
import hashlib
import os

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from . import run, tool
from .network import HOST


def load(identity, port, folder, *flags):
    """The page as Chromium shows it. Only `localhost` resolves, and nothing listens on TCP."""
    key = x509.load_pem_x509_certificate(identity.certificate.read_bytes()).public_key()
    digest = hashlib.sha256(key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo))
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    return run(
        tool("chromium"),
        *["--headless", "--disable-gpu", "--no-first-run", *["--no-sandbox"] * root],
        *["--disable-background-networking", "--disable-component-update", "--disable-sync"],
        *["--no-proxy-server", f"--host-resolver-rules=MAP localhost {HOST}, MAP * ~NOTFOUND"],
        *["--enable-quic", f"--origin-to-force-quic-on=localhost:{port}", *flags],
        f"--ignore-certificate-errors-spki-list={base64.b64encode(digest.digest()).decode()}",
        f"--user-data-dir={folder / 'profile'}",
        f"--ssl-key-log-file={folder / 'keys'}",
        *["--dump-dom", f"https://localhost:{port}/"],
        timeout=120,
    ).stdout
