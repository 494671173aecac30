"""`quicvn negotiate`."""

import re
import shlex

import pytest
from quicvn import V1, V2, ClientConfig, ServerConfig, tools
from quicvn._cli.arguments import parse


@pytest.mark.parametrize(
    ("flags", "outcome", "kinds"),
    [
        ("--server V2,v1", "negotiated", "first_flight reply"),
        (
            "--server v1 --original v2",
            "negotiated",
            "first_flight version_negotiation first_flight reply",
        ),
        ("--server draft-29", "no_common_version", "first_flight version_negotiation"),
        ("--server v2,v1 --forge v1", "negotiated", "first_flight version_negotiation reply"),
        (
            "--server v1,v2 --original v2 --forge v1",
            "client_closed",
            "first_flight version_negotiation first_flight reply",
        ),
        ("--server v2,v1 --forge-client-header v2", "server_closed", "first_flight"),
        ("--server v1 --client-alpn a --server-alpn b=v1", "server_closed", "first_flight"),
    ],
)
def test_negotiate(quicvn, flags, outcome, kinds):
    command, status = (
        ["negotiate", "--client", "v2,v1", *flags.split()],
        int(outcome != "negotiated"),
    )
    result = quicvn(*command, "--json", status=status).json
    assert (result["outcome"], [m["kind"] for m in result["messages"]]) == (outcome, kinds.split())
    assert quicvn(*command, status=status).out.count("--") == len(kinds.split())


def test_a_version_that_is_not_fully_deployed_can_be_downgraded():
    client, server = (
        ClientConfig([V2, V1], original=V2),
        ServerConfig([V2, V1], fully_deployed=[V1]),
    )
    result = tools.negotiate(client, server, forge=[V1])
    assert (result.negotiated, result.unnoticed) == (V1, True)


def test_a_switch_after_a_contradicted_restart_is_explained(quicvn):
    flags = ["--client", "v2,v2-draft,v1", "--server", "v2-draft,v1,v2", "--forge", "v2"]
    error = quicvn("negotiate", *flags, "--json", status=1).json["error"]
    assert error == {"code": 0x11, "reason": "downgrade"}
    assert "Original Version v1" in " ".join(quicvn("negotiate", *flags, status=1).out.split())


def test_a_bare_number_is_ambiguous(quicvn):
    for number in ("23", "29", "34"):
        err = quicvn("negotiate", "--client", number, "--server", "v1", status=2).err
        assert f"draft-{number}" in err and f"0x{number}" in err
    assert "0x14" in quicvn("negotiate", "--client", "14", "--server", "0x14").err
    assert quicvn("negotiate", "--client", "7,51303530,0x29", "--server", "00000029").err == ""


def test_alpn_protocols_with_commas(quicvn):
    flags = ["--client", "v1", "--server", "v1", "--client-alpn=h3,doq", "--server-alpn=a,doq=v1"]
    assert "ALPN doq" in quicvn("negotiate", *flags).out


@pytest.mark.parametrize("command", ["decode", "negotiate", "probe", "rollout", "rollout plan"])
def test_the_help_has_examples_that_parse(quicvn, command):
    help_text = quicvn(*command.split(), "--help").out
    examples = re.findall(r"^  (?:.* \| )?quicvn (.*)", help_text, re.M)
    assert examples
    for example in examples:
        assert parse(shlex.split(example)).command == command.split()[0]


def test_bad_flags(quicvn):
    assert "0x6b3343cf" in quicvn("negotiate", "--client", "2", "--server", "v1", status=2).err
    flags = ["--client", "v1", "--server", "v1", "--offered", "v2"]
    assert re.search("offered.*v2.*acceptable", quicvn("negotiate", *flags, status=2).err)
