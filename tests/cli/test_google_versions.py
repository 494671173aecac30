"""Google's versions have names for people, and numbers everywhere else."""

import pytest
from quicvn import ServerConfig, version_name
from support import first_datagram, version_negotiation
from support.captures import CLIENT, SERVER, Datagram, ip, pcap
from support.network import HOST
from support.peers import aioquic_server

Q050, T051, Q150 = (int.from_bytes(name) for name in (b"Q050", b"T051", b"Q150"))


def check(quicvn, *command, status=0):
    for_people, as_json = (quicvn(*command, *f, status=status).out for f in ([], ["--json"]))
    assert "Q050" in for_people and "0x51303530" not in for_people
    assert "Q050" not in as_json and "0x51303530" in as_json
    return for_people


def test_decode(quicvn):
    out = check(quicvn, "decode", version_negotiation([1, Q050, T051, Q150]).hex())
    assert "v1, Q050, T051, 0x51313530" in out


@pytest.mark.parametrize(("flags", "chosen"), [([], 1), ([], Q050), (["--summary"], Q050)])
def test_inspect(quicvn, tmp_path, flags, chosen):
    exchange = [
        Datagram(CLIENT, SERVER, first_datagram(chosen)),
        Datagram(SERVER, CLIENT, version_negotiation([T051, Q050 if chosen == 1 else 1])),
    ]
    (tmp_path / "capture").write_bytes(pcap(map(ip, exchange)))
    check(quicvn, "inspect", tmp_path / "capture", *flags)


@pytest.mark.filterwarnings("ignore:aioquic lacks")
def test_probe_and_its_notes(quicvn, identity):
    with aioquic_server(identity, ServerConfig([1, Q050], fully_deployed=[1])) as port:
        assert "downgrade: Q050" in check(quicvn, "probe", "--timeout=20", f"{HOST}:{port}")


def test_what_is_stored_keeps_the_number(quicvn):
    assert version_name(Q050) == str(ServerConfig([Q050])) == "0x51303530"
    out = quicvn("rollout", "plan", "--from", "v1,0x51303530", "--to", "v1").out
    assert "--expect 'v1,0x51303530 fully_deployed=v1'" in out and "remove Q050" in out
