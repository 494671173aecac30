import datetime
import ipaddress
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

# `make test-NAME` runs the tests of a group, and `make test` runs the group "quick". A test is in
# the group that it is marked with, or else in the first one with a pattern for its file.
GROUPS = {
    "slow": [],
    "peers": [],
    "browser": ["test_*_browser.py"],
    "cross": ["builds/test_cross*.py"],
    "windows": ["builds/test_windows.py"],
    "msvc": ["builds/test_msvc*.py"],
    "wheels": ["builds/test_wheels.py"],
    "packaging": ["builds/*.py"],
    "stacks": ["stacks/*.py", "conform/test_stacks*.py"],
    "quick": ["*.py"],
}


def pytest_configure(config):
    for name in GROUPS:
        config.addinivalue_line("markers", f"{name}: a group of tests; see tests/conftest.py")


def pytest_itemcollected(item):
    if not any(item.get_closest_marker(name) for name in GROUPS):
        groups = (name for name, files in GROUPS.items() if any(map(item.path.match, files)))
        item.add_marker(next(groups))


@pytest.fixture(scope="session")
def identity(tmp_path_factory):
    """The files of a self-signed certificate for loopback, and of its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "localhost")])
    names = [x509.DNSName("localhost"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
    day = datetime.timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .sign(key, hashes.SHA256())
    )
    folder, pem = tmp_path_factory.mktemp("identity"), serialization.Encoding.PEM
    files = SimpleNamespace(certificate=folder / "certificate.pem", key=folder / "key.pem")
    files.certificate.write_bytes(certificate.public_bytes(pem))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    files.key.write_bytes(key.private_bytes(pem, *plain))
    return files
