"""Seeded random input for the parsers that are written in Python, out of cargo-fuzz's reach."""

import random

from quicvn import tools
from quicvn.tools._decode.hex import from_file, from_hex
from quicvn.tools._target import parse_target, show_address
from support import LOOPBACK, json_lines, rfc_initial

ROUNDS = 5000


def results(function, inputs):
    """What the function makes of the inputs that it takes. It may refuse with ValueError alone."""
    taken = []
    for one in inputs:
        try:
            taken.append(function(one))
        except ValueError as error:
            assert str(error).isprintable(), one
    assert 0 < len(taken) < len(inputs)
    return taken


def texts(pieces):
    source = random.Random(9368)
    return ["".join(source.choices(pieces, k=source.randrange(8))) for _ in range(ROUNDS)]


def test_pasted_hex_comes_back_whole():
    source = random.Random(9368)
    for _ in range(ROUNDS):
        data = source.randbytes(source.randrange(1, 40))
        form = source.choice(["{:02x}", "{:02X}", "0x{:02x}", "0X{:X}", "\\x{:02x}"])
        text = source.choice([" ", ":", ", ", "\r\n", "\t"]).join(map(form.format, data))
        assert from_hex(text) == data
        assert from_file(text.encode(source.choice(["ascii", "utf-8-sig", "utf-16"]))) == text


def test_any_text_is_decoded_or_refused():
    digits = ["0", "aF", "0x", "\\x", "-1", "255", "\u0663", "g", "="]
    marks = [" ", "\n", ",", "[", "]", "'", '"', "\\", "/*", "\x1b", "`"]
    results(tools.decode, texts(digits + marks))
    rows = ["\n0000000", "\n0000004", "\n0000010", "\n0000:", "\n0004:", "\n*", "\n"]
    results(tools.decode, texts([*rows, " 00", " 0001", " 001", " 1", " *", " ..", " |.|"]))


def test_any_text_is_a_target_or_refused():
    pieces = ["https://", "a", "é", ".", ":", "::", "1", "443", "[", "]", "%", "@", "/", "\x1b"]
    for host, port in results(parse_target, texts(pieces)):
        assert 0 < port < 65536 and show_address(host, port).isprintable()


def test_any_damage_is_decoded_or_refused():
    source = random.Random(9368)
    blocks = [
        bytes.fromhex(line["parameters"]) for line in json_lines(LOOPBACK / "parameters.jsonl")
    ]
    inputs = []
    for _ in range(ROUNDS):
        data = bytearray(source.choice([rfc_initial(9001), source.choice(blocks)]))
        data[source.randrange(40)] = source.randrange(256)
        inputs.append(data[: source.choice([source.randrange(50), len(data)])])
    kinds = {decoded.kind for decoded in results(tools.decode, inputs)}
    assert {"datagram", "parameters", "information"} <= kinds
