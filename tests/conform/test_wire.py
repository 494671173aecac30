"""The scripted peer's packets: right by the RFCs' samples, and proof against a peer's garbage."""

import random
from functools import partial

import pytest
from aioquic.buffer import Buffer
from aioquic.quic.packet import pull_ack_frame
from aioquic.tls import CipherSuite
from quicvn import V1, V2
from quicvn.tools._wire import frames, packets
from quicvn.tools._wire.certificate import Identity
from quicvn.tools._wire.client_end import ClientEnd
from quicvn.tools._wire.keys import Keys, Protection
from quicvn.tools._wire.log import Log
from quicvn.tools._wire.mistakes import retry_fault
from quicvn.tools._wire.server_end import ServerEnd
from support import DCID, rfc_initial


@pytest.mark.parametrize(("rfc", "version"), [(9001, V1), (9369, V2)])
def test_the_sample_initial_opens(rfc, version):
    (packet,) = packets.split(rfc_initial(rfc))
    number, payload = Keys.initial(Protection.of(version), DCID, "client").open(packet, 0)
    (frame,) = frames.parse(payload)
    assert (packet.kind, number, frame.offset, len(frame.data)) == ("initial", 2, 0, 241)


def test_the_sample_with_chacha20_opens():
    """RFC 9001 appendix A.5."""
    secret = bytes.fromhex("9ac312a7f877468ebe69422748ad00a15443f18203a07d6060f688f30f21632b")
    data = bytes.fromhex("4cfe4189655e5cd55c41f69080575d7999c25a5bfb")
    packet = packets.Packet("1rtt", 0, b"", b"", data[:1], data[1:])
    assert Keys(Protection.of(V1), CipherSuite(0x1303), secret).open(packet, 654360564) == (
        654360564,
        b"\x01",
    )


@pytest.mark.parametrize(
    ("version", "updated"),
    [
        (V1, "1223504755036d556342ee9361d253421a826c9ecdf3c7148684b36b714881f9"),
        (V2, "c69374c49e3d2a9466fa689e49d476db5d0dfbc87d32ceeaa6343fd0ae4c7d88"),
    ],
)
def test_a_key_update_gives_the_samples_secret(version, updated):
    """Appendix A.5 of RFC 9001 and of RFC 9369."""
    secret = bytes.fromhex("9ac312a7f877468ebe69422748ad00a15443f18203a07d6060f688f30f21632b")
    make = partial(Keys, Protection.of(version), CipherSuite(0x1303))
    ours, theirs = (
        keys.seal(b"\x41", 1, b"data", 0)
        for keys in (make(secret, 1), make(bytes.fromhex(updated)))
    )
    # Header protection stays with the first secret.
    assert ours[3:] == theirs[3:]


@pytest.mark.parametrize(
    "sample",
    [
        "ff000000010008f067a5502a4262b5746f6b656e04a265ba2eff4d829058fb3f0f2496ba",
        "cf6b3343cf0008f067a5502a4262b5746f6b656ec8646ce8bfe33952d955543665dcc7b6",
    ],
)
def test_the_sample_retry_is_right_only_for_its_connection(sample):
    """Appendix A.4 of RFC 9001 and of RFC 9369."""
    (packet,) = packets.split(bytes.fromhex(sample))
    assert retry_fault(packet, DCID) is None
    assert "no version's key verifies" in retry_fault(packet, bytes(8)).saw


def test_aioquic_reads_an_ack_with_gaps():
    numbers = [0, 1, 2, 4, 9, 10, 300]
    ranges, _ = pull_ack_frame(Buffer(data=frames.ack(numbers)[1:]))
    assert [number for one in ranges for number in one] == numbers


def test_a_close_is_found_behind_other_frames():
    # RFC 9000 §19: MAX_DATA, STREAM with an offset and a length, NEW_CONNECTION_ID, ACK with ECN.
    others = ["104400", "0e040203aabbcc", "18010002abcd" + "ee" * 16, "0305000000010203"]
    *_, close = frames.parse(bytes.fromhex("".join(others) + "0000" + "1c110602") + b"no")
    assert close == frames.Close(0x11, "no")


@pytest.mark.parametrize("seed", range(4))
def test_garbage_in_a_handshake_never_raises(seed):
    chance, identity, completed = random.Random(seed), Identity(), 0

    def damaged(data):
        at = chance.randrange(min(len(data), chance.choice([8, 60, 2000])))
        return chance.choice([data[:at], data[:at] + chance.randbytes(1) + data[at + 1 :]])

    def damage_frames(end):
        send = end.packet
        end.packet = lambda kind, data: send(kind, damaged(data) if chance.random() < 0.1 else data)

    def take(queue):
        taken, queue[:] = queue[:], []
        return [copy for data in taken for copy in (damaged(data), data)]

    for _ in range(40):
        up, down = [], []
        client = ClientEnd(up.append, Log(), V1, ["h3"], "localhost")
        client.start(None)
        damage_frames(client)
        client.flush()
        server = ServerEnd(down.append, Log(), next(packets.split(up[0])), "h3", identity)
        damage_frames(server)
        for _ in range(4):
            for packet in (packet for data in take(up) for packet in packets.split(data)):
                server.receive(packet)
            if server.hello and not server.accepted:
                server.accept(V2, None)
            server.flush()
            for datagram in take(down):
                client.on_datagram(datagram)
            client.flush()
        completed += client.completed
    assert 0 < completed < 40
