"""First flights, conversion, keys and Retry tags, as calls of the C library."""

from .. import DCID, rfc, rfc_initial
from . import literal, program, span


def converts(source, version, target):
    yield f"uint8_t datagram[] = {literal(source)}; size_t len = sizeof datagram - 1;"
    yield "GIVES(QUICVN_ERR_NOT_COMPATIBLE, quicvn_convert_datagram(datagram, len, 0xff00001d));"
    yield f"OK(quicvn_convert_datagram(datagram, len, {version}));"
    yield f"CHECK(same(datagram, len, {span(target)}));"


def derives(version, side, expected):
    yield "quicvn_profile *p; quicvn_initial_keys keys;"
    yield f"OK(quicvn_profile_new_known({version}, &p));"
    yield f"OK(quicvn_profile_initial_keys(p, {span(DCID)}, QUICVN_SIDE_{side.upper()}, &keys));"
    for name, value in zip(("key", "iv", "hp"), expected, strict=True):
        yield f"CHECK(same(keys.{name}, sizeof keys.{name}, {span(bytes.fromhex(value))}));"
    yield "quicvn_profile_free(p);"


def tags(version, retry, tag):
    yield f"quicvn_profile *p; quicvn_retry_tag tag; OK(quicvn_profile_new_known({version}, &p));"
    yield f"OK(quicvn_profile_retry_tag(p, {span(DCID)}, {span(bytes.fromhex(retry))}, &tag));"
    yield f"CHECK(same(tag.bytes, 16, {span(bytes.fromhex(tag))})); quicvn_profile_free(p);"


def reads(datagrams, version, server_name, alpn):
    yield "quicvn_flight *flight; quicvn_bytes part; uint32_t version; size_t count; bool complete;"
    yield "OK(quicvn_flight_new(&flight));"
    for left, datagram in enumerate(datagrams, start=1 - len(datagrams)):
        yield f"OK(quicvn_flight_feed(flight, {span(datagram)}, &complete));"
        yield f"CHECK(complete == {int(left == 0)});"
    yield f"OK(quicvn_flight_version(flight, &version)); CHECK(version == {version});"
    yield "OK(quicvn_flight_get(flight, QUICVN_FIELD_SERVER_NAME, &part));"
    yield f"CHECK(same(part.data, part.len, {span(server_name.encode())}));"
    yield "OK(quicvn_flight_alpn(flight, &part, 1, &count));"
    yield f"CHECK(same(part.data, part.len, {span(alpn.encode())})); quicvn_flight_free(flight);"


def rfc_program():
    one, two = rfc_initial(9001), rfc_initial(9369)
    bodies = [converts(one, rfc.V2, two), converts(two, rfc.V1, one)]
    bodies += [
        reads([one], rfc.V1, "example.com", "alpn"),
        reads([two], rfc.V2, "example.com", "alpn"),
    ]
    bodies += [derives(*row) for row in rfc.INITIAL_KEYS] + [tags(*row) for row in rfc.RETRIES]
    return program([list(body) for body in bodies])
