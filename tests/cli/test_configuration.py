"""A configuration means the same as text, in a fleet file and in the command's flags."""

import copy
import json
import pickle
import random
from itertools import pairwise, permutations

import pytest
from quicvn import (
    DRAFT_29,
    KNOWN_COMPATIBILITY,
    V1,
    V2,
    V2_DRAFT,
    ClientConfig,
    ServerConfig,
    tools,
)
from support.manual import shown_on

SPELLINGS = {
    V1: ["v1", "V1", "1", "0x00000001"],
    V2: ["v2", "6b3343cf"],
    V2_DRAFT: ["v2-draft", "0x709A50C4"],
    DRAFT_29: ["draft-29", "ff00001d"],
    0xFACE: ["face", "0xface"],
}
NAMES = ["h3", "hq-interop", "http/1.1", "face", "1", "v2", "none", "é", "a;b", "100%"]


@pytest.fixture
def played(quicvn, monkeypatch):
    """The client and the server that `negotiate` makes of some flags."""
    seen, result = [], tools.negotiate(ClientConfig([V1]), ServerConfig([V1]))
    monkeypatch.setattr(tools, "negotiate", lambda *two, **_: seen.append(two) or result)

    def run(*flags):
        quicvn("negotiate", *flags)
        return seen.pop()

    return run


@pytest.fixture
def check(tmp_path):
    def run(text):
        (tmp_path / "fleet.toml").write_text(text, encoding="utf-8")
        return tools.check_rollout(tmp_path / "fleet.toml")

    return run


@pytest.fixture
def is_same(check):
    """Whether a group's keys say what a text does. Equal groups fail under the first one's name."""

    def run(keys, text):
        fleet = f'[text]\nconfig = {json.dumps(text)}\n[keys]\n{keys}\n[lone]\nconfig = "0x77"'
        failing = {failure.second for failure in check(fleet).failures}
        assert "text" in failing
        return "keys" not in failing

    return run


def random_options(rng):
    def some(items, least=0):
        return rng.sample(items, rng.randint(least, len(items)))

    acceptable = some([*SPELLINGS], 1)
    offered = some(acceptable, 1)
    extra = sorted(set(permutations(SPELLINGS, 2)) - KNOWN_COMPATIBILITY)
    return {
        "acceptable": acceptable,
        "offered": offered,
        "fully_deployed": some(offered),
        "parse_only": some([version for version in SPELLINGS if version not in acceptable]),
        "prefer": rng.choice(["server", "client"]),
        "switch": rng.choice(["deployed", "any", "never"]),
        "dialect": rng.choice(["rfc", "draft", "both"]),
        "grease": rng.random() < 0.5,
        "compatibility": sorted(KNOWN_COMPATIBILITY) + rng.sample(extra, rng.randint(1, 3)),
        "alpn": {name: rng.choice([None, some(acceptable, 1)]) for name in some(NAMES, 1)[:3]},
    }


@pytest.mark.parametrize("seed", range(40))
def test_each_way_of_writing_gives_the_same_configuration(seed, played, is_same):
    rng = random.Random(seed)
    options = random_options(rng)
    config = ServerConfig(**options)

    def spell(versions):
        return [rng.choice(SPELLINGS[version]) for version in versions]

    sets = {key: options[key] for key in ("acceptable", "offered", "fully_deployed", "parse_only")}
    words = {key: options[key] for key in ("prefer", "switch", "dialect")}
    pairs, protocols = options["compatibility"], options["alpn"].items()

    keys = {
        key: rng.choice([spell(it), ", ".join(spell(it)) or "none"]) for key, it in sets.items()
    }
    keys |= words | {"grease": options["grease"], "compatibility": [*map(spell, pairs)]}
    keys["alpn"] = [[name, spell(on)] if on else name for name, on in protocols]
    toml = "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())

    flag = {"acceptable": "server", "dialect": "server-dialect"}
    values = {key: rng.choice(", ").join(spell(it)) for key, it in sets.items()} | words
    flags = [f"--{flag.get(key, key).replace('_', '-')}={it}" for key, it in values.items()]
    flags += [f"--compatible={':'.join(spell(pair))}" for pair in pairs[4:]]
    flags += [
        f"--server-alpn={name}" + (f"={','.join(spell(on))}" if on else "")
        for name, on in protocols
    ]
    flags += [] if options["grease"] else ["--no-grease"]

    assert ServerConfig.parse(str(config)) == config
    assert played("--client=v1", *flags)[1] == config
    assert played("--client=v1", f"--server={config}")[1] == config
    assert is_same(toml, str(config))
    assert not is_same(toml, str(ServerConfig(**options | {"grease": not options["grease"]})))


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ('alpn = ["h3:v1", "hq"]', "alpn=h3:v1,hq"),
        ('alpn = ["h3:v1+V2"]', "alpn=h3:v1+v2"),
        ('alpn = "h3:v1,hq"', "alpn=h3:v1,hq"),
        ('alpn = { "h3:v1" = "any" }', "alpn=h3%3av1"),
        ('alpn = ["urn:x", ["h3:v1", "v2, v1"]]', "alpn=urn%3ax,h3%3av1:v2+v1"),
        ('alpn = ["relay:443", "urn:a", "h3:1", "face"]', "alpn=relay%3a443,urn%3aa,h3:v1,face"),
        ('fully_deployed = "None"', "fully_deployed=none"),
        ('parse_only = [29, "29"]', "parse_only=0x1d,0x29"),
        ('parse_only = "29"', "parse_only=0x29"),
        ('compatibility = ["v1:v2", "v2, v1"]', "compatibility=v1:v2,v2:v1"),
        ('compatibility = "none"\ngrease = "off"', "compatibility=none grease=no"),
    ],
)
def test_a_fleet_file_reads_values_as_text_does(keys, text, is_same):
    assert is_same(f'acceptable = "v2,v1"\n{keys}', f"v2,v1 {text}")


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ('acceptable = "v2,v1"\nalpn = ["h3:v1,v2"]', "h3:v1+v2"),
        ('acceptable = "v2,v1"\nalpn = ["h3:v1", "0x6b3343cf"]', "h3:v1+v2"),
        ('acceptable = "v1"\nalpn = [""]', "0 bytes"),
        ('acceptable = "v1,"', "comma"),
        ('config = "v1"\noffered = "v1"', "offered"),
        ('config = "v1 prefer=me"', '"me"'),
        ("config = 1", "config"),
    ],
)
def test_a_slip_in_a_fleet_file_is_refused(keys, named, check):
    with pytest.raises(ValueError, match='group "a"') as refusal:
        check(f"[a]\n{keys}")
    assert named in str(refusal.value)


@pytest.mark.parametrize(
    ("fleet", "named"),
    [
        ('[[a]]\nname = "x"\nconfig = "v1"\n[[a]]\nname = "x"\nconfig = "v1"', '"x"'),
        ('[a]\nname = 5\nconfig = "v1"', "name"),
        ('[a]\nconfig = "v1 fully_deployed= prefer=client"', "fully_deployed"),
        ('[a]\nacceptable = "v1"\nalpn = ["h3:v3"]', '"h3:v3"'),
    ],
)
def test_a_likely_slip_that_format_1_reads_gets_a_note(fleet, named, check):
    (note,) = check(fleet).notes
    assert named in note


def test_a_change_to_a_group_in_text_is_text(check):
    old = '[old]\nconfig = "v1"\n'
    report = check(old + '[new]\nconfig = "v2,v1 prefer=client"')
    (change,) = report.problems[0].example.changes
    assert change == report.failures[0].changes[0]
    assert change.toml.startswith("config = ") and "prefer=client" in change.toml
    assert len(check(f"{old}[{change.group}]\n{change.toml}").problems) < len(report.problems)


@pytest.mark.parametrize("listed", ["v2 v1", "v2,v1,", ",v2,,1"])
def test_a_flag_still_takes_a_loose_list(listed, played):
    assert played("--client", listed, "--server", listed) == (
        ClientConfig([V2, V1]),
        ServerConfig([V2, V1]),
    )


def test_the_lines_in_the_manual_are_read():
    for line in shown_on("configuration.md"):
        kind = ClientConfig if "original" in line else ServerConfig
        assert set(str(kind.parse(line)).split()) == set(line.split())


def test_text_and_flags_add_up(played):
    client, _ = played("--client", "v2,v1 original=v2", "--no-switch", "--server", "v1")
    assert client == ClientConfig([V2, V1], original=V2, switch=False)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("prefer=client", "--prefer=server"),
        ("offered=v1", "--offered=v1"),
        ("fully_deployed=", "--fully-deployed="),
        ("grease=no", "--no-grease"),
        ("alpn=h3", "--server-alpn=hq"),
        ("compatibility=none", "--compatible=v1:draft-29"),
    ],
)
def test_an_option_is_not_given_in_both_ways(text, flag, quicvn):
    done = quicvn("negotiate", "--client=v1", f"--server=v2,v1 {text}", flag, status=2)
    assert f"{text.split('=')[0]} is given twice" in done.err


def test_negotiate_warns_of_an_empty_fully_deployed_list(quicvn):
    assert "fully_deployed" in quicvn("negotiate", "--client=v1", "--server=v1 fully_deployed=").err
    assert not quicvn("negotiate", "--client=v1", "--server=v1").err


@pytest.mark.parametrize("text", ["v2,v1", "v2,v1 compatibility=v2:v1,draft-29:v1,v1:v2"])
def test_a_copy_prints_as_its_original(text):
    configs = [ServerConfig.parse(text), ClientConfig.parse(text)]
    for config in [*configs, ClientConfig.parse("v1 original=v1")]:
        copies = [pickle.loads(pickle.dumps(config, number)) for number in (0, 5)]
        for other in [*copies, copy.copy(config), copy.deepcopy(config)]:
            assert (other, str(other)) == (config, str(config))
    # This is how a pickle of an earlier release has the default pairs.
    assert str(ServerConfig([V1], compatibility=KNOWN_COMPATIBILITY)) == "v1"


@pytest.mark.parametrize(
    ("old", "new", "options"),
    [
        ("v1", "v2,v1 prefer=client", ["", "", "", "prefer=client"]),
        ("v1 grease=no", "v2,v1 grease=no", ["grease=false"] * 3),
        ("v1 prefer=client", "v1", [""]),
        ("v1 alpn=h3:v1", "v2,v1 alpn=h3:v1+v2", ["alpn=h3:v1+v2"] * 3),
        ("v1 alpn=h3:v1", "v2,v1 alpn=h3:v2+v1", ["alpn=h3:v1+v2"] * 2 + ["alpn=h3:v2+v1"]),
        ("v1 alpn=h3:v1", "v2,v1", ["alpn=h3:v1+v2"] * 3 + [""]),
        ("v1 alpn=h3", "v2,v1 alpn=h3", ["alpn=h3"] * 3),
        ("v1 parse_only=v2", "v2,v1", [""] * 3),
        ("v2,v1", "v2 parse_only=v1", ["", "", "parse_only=v1"]),
        (
            "v1 compatibility=none",
            "0x77,v1 compatibility=v1:0x77",
            ["compatibility=v1:0x00000077"] * 3,
        ),
    ],
)
def test_a_plan_keeps_the_old_options_until_its_end(old, new, options, quicvn):
    steps = tools.plan_rollout(ServerConfig.parse(old), new)
    assert [step.options for step in steps] == options
    configs = [ServerConfig.parse(text) for text in (old, *(step.config for step in steps))]
    assert configs[-1] == ServerConfig.parse(new)
    assert not any(tools.check_rollout({"a": a, "b": b}).failures for a, b in pairwise(configs))
    printed = quicvn("rollout", "plan", "--from", old, "--to", new, "--json").json
    assert [step["config"] for step in printed["steps"]] == [step.config for step in steps]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("v1", "v2,v1 offered=v2,v1", "offered"),
        ("v1 fully_deployed=v1", "v2,v1", "fully_deployed"),
        ("v1", "v2,v1, prefer=client", "comma"),
        ("v1 switch=any", "v2,v1 switch=any", "downgrade"),
        ("v2,v1 dialect=draft", "v2,v1 dialect=rfc", "missing_information"),
    ],
)
def test_a_plan_is_refused_with_the_cause(old, new, named, quicvn):
    done = quicvn("rollout", "plan", "--from", old, "--to", new, status=2)
    assert done.out == ""
    assert named in done.err
