"""What `make nginx` shows: plain aioquic loads a page from nginx on loopback, and is switched to
QUIC v2 on the way. Usage: tour.py NGINX"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from aioquic.h3.connection import H3Connection
from aioquic.h3.events import DataReceived
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import QuicConnection

HERE, HOST = Path(__file__).resolve().parent, "127.0.0.1"
NAMES = {"00000001": "v1", "6b3343cf": "v2"}
REQUEST = {b":method": b"GET", b":scheme": b"https", b":authority": b"localhost", b":path": b"/"}
MAKE_CERTIFICATE = (
    "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost"
    " -addext subjectAltName=DNS:localhost -keyout key.pem -out certificate.pem"
)


def load(udp: socket.socket, server: tuple[str, int], cafile: Path) -> str:
    """The page. On the way, prints each change of version on the wire."""
    latest: dict[str, str] = {}

    def show(sender: str, datagram: bytes) -> None:
        version = datagram[1:5].hex()
        if datagram[0] & 0x80 and latest.get(sender) != version:
            latest[sender] = version
            print(f"  wire:   the {sender} sends {NAMES[version]} (0x{version})")

    tls = QuicConfiguration(alpn_protocols=["h3"], server_name="localhost", cafile=str(cafile))
    quic, page = QuicConnection(configuration=tls), b""
    quic.connect(server, time.monotonic())
    http = H3Connection(quic)
    http.send_headers(0, [*REQUEST.items()], end_stream=True)
    udp.settimeout(0.1)
    for _ in range(300):
        for datagram, _ in quic.datagrams_to_send(time.monotonic()):
            show("client", datagram)
            udp.sendto(datagram, server)
        try:
            show("server", datagram := udp.recv(65535))
            quic.receive_datagram(datagram, server, time.monotonic())
        except TimeoutError:
            if (due := quic.get_timer()) and due <= time.monotonic():
                quic.handle_timer(time.monotonic())
        for event in iter(quic.next_event, None):
            page += b"".join(e.data for e in http.handle_event(event) if type(e) is DataReceived)
        if page.endswith(b"\n"):
            break
    return page.decode().strip()


def main(nginx: Path) -> None:
    with tempfile.TemporaryDirectory() as name, socket.socket(type=socket.SOCK_DGRAM) as udp:
        folder = Path(name)
        udp.bind((HOST, 0))
        with socket.socket(type=socket.SOCK_DGRAM) as unused:
            unused.bind((HOST, 0))
            address = unused.getsockname()
        subprocess.run(MAKE_CERTIFICATE.split(), cwd=folder, check=True, capture_output=True)
        shutil.copytree(HERE / "html", folder / "html")
        settings = (HERE / "nginx.conf").read_text().replace("4433", str(address[1]))
        (folder / "nginx.conf").write_text(settings.replace("stderr notice", "stderr warn"))
        # Started by root, nginx would serve as nobody, who may not read this folder.
        user = ["-g", "user root;"] if os.geteuid() == 0 else []
        command = [nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr", *user]
        print("\nnginx has `quic_versions v2,v1;`, and aioquic asks it for a page in v1:")
        with subprocess.Popen(command) as server:
            try:
                page = load(udp, address, folder / "certificate.pem")
            finally:
                server.terminate()
        print(f"  page:   {page}\n  log:    {(folder / 'access.log').read_text()}")
        if "started in v1, negotiated v2" not in page:
            sys.exit("The page should have come after a switch to v2.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
