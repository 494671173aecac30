"""The decision scenarios and real clients' parameter blocks, through the installed wheel."""

from pathlib import Path

import pytest
import quicvn
from quicvn import Abort, Accept, Drop, Ignore, Incompatible, Negotiate, Proceed, Restart
from support import DCID, LOOPBACK, SCID, json_lines, public, scenarios


def numbers(value):
    if isinstance(value, list):
        return [numbers(item) for item in value]
    return int(value, 16) if isinstance(value, str) and value.startswith("0x") else value


def text(version):
    return f"{version:#010x}"


def described(outcome):
    match outcome:
        case Accept(version) | Restart(version) | Proceed(version, None):
            return {type(outcome).__name__.lower(): text(version)}
        case Drop(reason) | Ignore(reason):
            return {type(outcome).__name__.lower(): reason}
        case Proceed(version, alpn):
            return {"proceed": text(version), "alpn": alpn}
        case Negotiate(packet):
            return {"negotiate": packet[1:].hex()}
        case Abort() | Incompatible():
            return type(outcome).__name__.lower()
    raise AssertionError(outcome)


def play(context, step):
    value = None if step.get("value") is None else bytes.fromhex(step["value"])
    version, kind = numbers(step.get("version")), step.get("type")
    calls = {
        "information": lambda: context.information.encode().hex(),
        "alpn": lambda: list(context.alpn),
        "admits": lambda: context.admits(version, kind),
        "version_for": lambda: text(context.version_for(kind)),
        "packet": lambda: context.on_packet(version, kind, crypto=step.get("crypto", False)),
        "datagram": lambda: described(context.on_datagram(value.ljust(step["size"], b"\0"))),
        "version_negotiation": lambda: described(
            context.on_version_negotiation(value, dcid=DCID, scid=SCID)
        ),
        "server_information": lambda: {"negotiated": text(context.on_server_information(value))},
        "client_information": lambda: described(
            context.on_client_information(value, alpn=step.get("alpn", ()))
        ),
    }
    try:
        return calls[step["do"]]()
    except quicvn.NegotiationError as error:
        return {"close": error.code, "reason": error.reason}


@pytest.mark.parametrize("scenario", scenarios(), ids=lambda scenario: scenario["name"])
def test_scenario(scenario):
    options = scenario.get("client") or scenario["server"]
    options = {key: numbers(value) for key, value in options.items()} | {"grease": False}
    if "alpn" in options:
        options["alpn"] = dict(options["alpn"])
    if "client" in scenario:
        context = quicvn.Client(quicvn.ClientConfig(**options))
    elif "chosen" in scenario:
        context = quicvn.Server(quicvn.ServerConfig(**options), numbers(scenario["chosen"]))
    else:
        context = quicvn.ServerConfig(**options)
    for step in scenario["steps"]:
        assert play(context, step) == step["expect"], step


@pytest.mark.parametrize("source", [LOOPBACK.joinpath, public], ids=["loopback", "public"])
def test_real_blocks(source):
    lines = json_lines(source("parameters.jsonl"))
    assert len(lines) > 5
    for line in lines:
        listed = line["client_information"]
        expected = listed and (
            listed["dialect"],
            quicvn.VersionInformation(numbers(listed["chosen"]), numbers(listed["available"])),
        )
        assert quicvn.find_information(bytes.fromhex(line["parameters"])) == expected


def test_it_is_the_installed_wheel():
    assert "site-packages" in Path(quicvn.__file__).parts
    assert quicvn._native.__file__.endswith((".abi3.so", ".pyd"))
