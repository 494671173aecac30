"""First flights and their conversion, against the RFCs, browsers and aioquic."""

import pytest
import quicvn
from quicvn import V1, V2, FirstFlight, FlightError, VersionProfile, convert_datagram
from support import DCID, rfc, rfc_initial
from support.flights import live_flight, opened, recorded_flights


def read(datagrams, **options):
    flight = FirstFlight(**options)
    assert [flight.feed(one) for one in datagrams] == [False] * (len(datagrams) - 1) + [True]
    return flight


def test_the_rfcs_packets_convert_into_each_other():
    assert convert_datagram(rfc_initial(9001), V2) == rfc_initial(9369)
    assert convert_datagram(bytearray(rfc_initial(9369)), V1) == rfc_initial(9001)


@pytest.mark.parametrize(("version", "side", "expected"), rfc.INITIAL_KEYS)
def test_initial_keys(version, side, expected):
    keys = VersionProfile(version).initial_keys(DCID, side)
    assert (keys.key.hex(), keys.iv.hex(), keys.hp.hex()) == expected


@pytest.mark.parametrize(("version", "retry", "tag"), rfc.RETRIES)
def test_retry_tags(version, retry, tag):
    assert VersionProfile(version).retry_tag(DCID, bytes.fromhex(retry)).hex() == tag


def test_browsers_flights():
    for datagrams, version, name, token in recorded_flights():
        flight = read(datagrams)
        assert (flight.version, flight.server_name, flight.alpn) == (version, name, (token,))
        if len(datagrams) == 2:
            chrome = ("draft", quicvn.VersionInformation(V1, [0xBADAEA5A, V1]))
            assert quicvn.find_information(flight.transport_parameters) == chrome


@pytest.mark.parametrize(("source", "target"), [(V1, V2), (V2, V1)])
def test_live_flights(source, target):
    alpn = ("h3", *(letter * 250 for letter in "abcdef"))
    datagrams = live_flight([source, target], alpn=alpn)
    assert len(datagrams) > 2
    flight = read(datagrams[::-1])
    assert (flight.version, flight.server_name, flight.alpn) == (source, "example.net", alpn)
    server = quicvn.Server(quicvn.ServerConfig([target, source], alpn={"h3": None}), source)
    assert server.on_first_flight(flight) == quicvn.Proceed(target, "h3")
    for datagram in datagrams:
        assert opened(convert_datagram(datagram, target)) == (target, *opened(datagram)[1:])


def test_a_private_version():
    """Version 2's constants, described under another number, still give version 2's values."""
    private = VersionProfile(
        7,
        rfc.V2_SALT,
        labels=["quicv2 key", "quicv2 iv", "quicv2 hp"],
        bits=[1, 2, 3, 0],
        retry_key=(rfc.V2_RETRY_KEY, rfc.V2_RETRY_NONCE),
    )
    assert private.initial_keys(DCID, "client").key.hex() == rfc.INITIAL_KEYS[2][2][0]
    assert private.retry_tag(DCID, bytes.fromhex(rfc.RETRIES[1][1])).hex() == rfc.RETRIES[1][2]
    assert (private.type_bits("initial"), private.packet_type(0xC0)) == (1, "retry")
    there = FirstFlight(profiles=[private]).convert(rfc_initial(9001), 7, compatibility=[(V1, 7)])
    assert read([there], profiles=[private]).server_name == "example.com"


def test_refused_packets_change_nothing():
    first, second = live_flight([V1])
    flight = FirstFlight()
    flight.feed(first)
    for datagram, reason in [
        (second[:100] + bytes(len(second) - 100), "decryption_failed"),
        (rfc_initial(9001), "other_connection"),
        (second[:50], "truncated"),
    ]:
        with pytest.raises(FlightError) as caught:
            flight.feed(datagram)
        assert caught.value.reason == reason
    assert flight.feed(second)
    with pytest.raises(FlightError, match="hello_too_large"):
        FirstFlight(limit=1000).feed(first)
    with pytest.raises(FlightError, match=r"not_compatible.*v1.*draft-29"):
        convert_datagram(first, quicvn.DRAFT_29)
