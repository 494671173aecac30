"""`quicvn probe` sees each of a server's sets, and holds them against a configuration."""

import pytest
from quicvn import V1, V2, ServerConfig, tools
from support import run
from support.manual import shown_on
from support.network import HOST, gtlsserver
from support.peers import aioquic_server

ONE, TWO = "0x00000001", "0x6b3343cf"
# From v1 to v2 by RFC 9368 §5, each step with the set that it changes.
STEPS = [
    ("v1", None),
    ("v2,v1 offered=v1", "acceptable"),
    ("v2,v1 fully_deployed=v1", "offered"),
    ("v2,v1", "fully_deployed"),
    ("v2,v1 fully_deployed=v2", "fully_deployed"),
    ("v2,v1 offered=v2", "offered"),
    ("v2", "acceptable"),
]


@pytest.fixture
def probe(quicvn, identity):
    def against(config, *flags, status=0):
        with aioquic_server(identity, ServerConfig.parse(config)) as port:
            return quicvn("probe", "--timeout=20", *flags, f"{HOST}:{port}", status=status)

    return against


def named(text):
    keys = ("acceptable", "offered", "fully_deployed", "dialect")
    return [key for key in keys if f"{key}=" in text]


@pytest.mark.parametrize("prefer", ["server", "client"])
@pytest.mark.parametrize("step", range(len(STEPS)))
def test_each_step_is_told_from_its_neighbours(probe, step, prefer):
    config = f"{STEPS[step][0]} prefer={prefer}"
    line = probe(config, "--json", "--expect", config).json
    assert line["errors"] == [] and "could not be seen" not in str(line["notes"])
    for other in {step - 1, step + 1} & {*range(len(STEPS))}:
        line = probe(config, "--json", "--expect", STEPS[other][0], status=1).json
        assert line["errors"] == ["unexpected"]
        assert named(str(line["notes"])) == [STEPS[max(step, other)][1]]


@pytest.mark.parametrize(
    ("config", "acceptable"),
    [
        ("v1", [ONE]),
        ("v2,v1", [ONE, TWO]),
        ("v2,v1 offered=v1", [ONE, TWO]),
        ("v2 parse_only=v1", [TWO]),
        ("v2,v1 alpn=h3:v2", [TWO]),
        pytest.param("draft-29", [], marks=pytest.mark.filterwarnings("ignore:aioquic lacks")),
    ],
)
def test_acceptable(probe, config, acceptable):
    assert probe(config, "--json").json["acceptable"] == acceptable


@pytest.mark.parametrize("dialect", ["rfc", "draft", "both"])
def test_dialect(probe, dialect):
    for expected in ("rfc", "draft", "both"):
        flags, wrong = ["--json", "--expect", f"v2,v1 dialect={expected}"], expected != dialect
        line = probe(f"v2,v1 dialect={dialect}", *flags, status=wrong).json
        assert (line["dialect"], named(str(line["notes"]))) == (dialect, ["dialect"] * wrong)


def test_a_server_without_version_information(probe, monkeypatch):
    monkeypatch.setattr("quicvn.aioquic._server.ServerRole.parameter", lambda _: b"")
    line = probe("v1", "--json", "--expect", "v1", status=1).json
    assert (line["dialect"], named(str(line["notes"]))) == ("none", ["dialect"])
    assert "the Fully Deployed Versions could not be seen" in line["notes"]


def test_the_drafts_codepoint_of_gtlsserver(identity, tmp_path):
    with gtlsserver(identity, tmp_path / "log", "-q") as port:
        result = tools.probe(f"{HOST}:{port}", timeout=20)
    assert (result.acceptable, result.dialect) == ((V1,), "draft")


def test_what_was_not_seen_is_a_note(probe):
    line = probe("v1", "--json", "--no-handshake", "--expect", "v2,v1 offered=v1").json
    assert (line["acceptable"], line["dialect"], line["errors"]) == (None, None, [])
    assert sum("could not be seen" in note for note in line["notes"]) == 3


def test_each_difference_is_shown_once(probe):
    out = probe("v1", "--expect", "v2", status=1).out
    assert out.count("FINDING unexpected") == out.count("is expected") == 3


def test_the_alpn_protocols_that_are_expected_are_asked_for(probe):
    config = "v2,v1 alpn=old:v1,new:v2"
    assert probe(config, "--json", "--expect", config).json["acceptable"] == [ONE, TWO]


@pytest.mark.filterwarnings("ignore:aioquic lacks")
def test_a_version_without_a_name_may_be_expected(probe):
    config = "0x0badc0de,v1 offered=0x0badc0de"
    assert probe(config, "--json", status=1).json["errors"] == ["unusable_offer"]
    assert "0x0badc0de could not be seen" in probe(config, "--expect", config).out


def test_the_manuals_example(probe):
    shown = {line for line in shown_on("command-line.md") if line.startswith("  ")}
    assert set(probe("v2,v1").out.splitlines()[1:]) == shown


def test_an_empty_fully_deployed_list_is_warned_of(probe):
    assert "fully_deployed" in probe("v1", "--expect", "v1 fully_deployed=", status=1).err
    assert probe("v1", "--expect", "v1").err == ""


def test_an_unusable_configuration(quicvn):
    assert "v2" in quicvn("probe", "--expect", "v1 offered=v2", f"{HOST}:9", status=2).err
    with pytest.raises(TypeError, match="ServerConfig"):
        tools.probe_all([], expect=[V2])


def test_a_shell_reads_the_commands_of_a_plan(quicvn):
    plan = ["rollout", "plan", "--from", "v1 alpn=it%27s", "--to", "v2 alpn=it%27s prefer=client"]
    lines = [line for line in quicvn(*plan).out.splitlines() if "quicvn probe" in line]
    for line, step in zip(lines, quicvn(*plan, "--json").json["steps"], strict=True):
        script = f"quicvn() {{ printf '%s\\n' \"$@\"; }}; {line[line.index('quicvn') :]}"
        words = ["probe", "--expect", step["config"], "ADDRESS"]
        assert run("sh", "-c", script).stdout.splitlines() == words
