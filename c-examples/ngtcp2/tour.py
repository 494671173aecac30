"""What `make ngtcp2` shows: the example client and server on loopback, with a relay between them
that prints each change of version on the wire. Usage: tour.py CLIENT SERVER"""

import select
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

HOST = "127.0.0.1"
V1, V2 = bytes.fromhex("00000001"), bytes.fromhex("6b3343cf")
NAMES = {V1: "v1", V2: "v2"}
MAKE_CERTIFICATE = (
    "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost"
    f" -addext subjectAltName=IP:{HOST} -keyout key.pem -out certificate.pem"
)


def forged_negotiation(initial: bytes) -> bytes:
    """A Version Negotiation packet that offers v1 alone, with the client's IDs swapped."""
    scid_at = 6 + initial[5]
    dcid, scid = initial[5:scid_at], initial[scid_at : scid_at + 1 + initial[scid_at]]
    return b"\xc0\0\0\0\0" + scid + dcid + V1


def relay(front: socket.socket, port: int, client: subprocess.Popen[str], forge: bool) -> None:
    """Passes datagrams on until the client has ended. With `forge`, none in v2 gets through."""
    latest: dict[str, bytes] = {}
    address = None
    while (ready := select.select([front], [], [], 0.05)[0]) or client.poll() is None:
        if not ready:
            continue
        datagram, source = front.recvfrom(65535)
        sender = "server" if source[1] == port else "client"
        address = source if sender == "client" else address
        version = datagram[1:5] if datagram[0] & 0x80 else None
        changed = version is not None and latest.get(sender) != version
        if version and changed:
            latest[sender] = version
            print(f"  wire:   the {sender} sends {NAMES[version]} (0x{version.hex()})")
        if forge and version == V2:
            if changed:
                print("  wire:   an attacker drops that, and forges Version Negotiation for v1")
            front.sendto(forged_negotiation(datagram), source)
        elif address:
            front.sendto(datagram, (HOST, port) if sender == "client" else address)


def show(folder: str, acceptable: str, flags: list[str], forge: bool, expected: str) -> None:
    client_path, server_path = (Path(path).resolve() for path in sys.argv[1:])
    serve = [server_path, "--acceptable", acceptable, HOST, "0", "key.pem", "certificate.pem"]
    with (
        subprocess.Popen(serve, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as front,
    ):
        try:
            assert server.stdout
            port = int(server.stdout.readline().removeprefix("listening on port "))
            front.bind((HOST, 0))
            target = [HOST, str(front.getsockname()[1])]
            connect = [client_path, *flags, "--authority", "certificate.pem", *target]
            with subprocess.Popen(connect, cwd=folder, stdout=subprocess.PIPE, text=True) as client:
                relay(front, port, client, forge)
                said = client.communicate()[0]
            for line in said.splitlines():
                print(f"  client: {line}")
            if expected not in said:
                sys.exit(f"The client should have said: {expected}")
            for line in server.stdout:
                print(f"  server: {line}", end="")
                if not line.startswith("basis"):
                    break
        finally:
            server.terminate()


def main() -> None:
    if not shutil.which("openssl"):
        print("The programs are built. Install openssl, which makes a certificate, for a tour.")
        return
    release = subprocess.check_output([sys.argv[1], "--version"], text=True).strip()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(MAKE_CERTIFICATE.split(), cwd=folder, check=True, capture_output=True)
        print(f"\nInside {release}, a client that starts in v1 is switched to v2:")
        show(folder, "v2,v1", [], False, "negotiated v2")
        print("\nA client that starts in v2 is forced down to v1, notices, and refuses:")
        show(folder, "v1,v2", ["--original", "v2"], True, "closing with 0x11, downgrade")


if __name__ == "__main__":
    main()
