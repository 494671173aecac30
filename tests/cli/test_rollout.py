"""`quicvn rollout`, against RFC 9368 §5."""

import json
import sys
import tomllib
from itertools import combinations, pairwise, permutations, product

import pytest
from quicvn import DRAFT_29, V1, V2, V2_DRAFT, Client, ClientConfig, ServerConfig, tools
from support import run, tool

OLD = '[old]\nacceptable = ["v1"]\n'
FIRST = '[first]\nacceptable = ["v2", "v1"]\noffered = ["v1"]\n'
SECOND = '[second]\nacceptable = ["v2", "v1"]\nfully_deployed = ["v1"]\n'
NEW = '[new]\nacceptable = ["v2", "v1"]\n'


@pytest.fixture
def check(quicvn, tmp_path):
    def run(text, *flags, status=0):
        (tmp_path / "fleet.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return quicvn("rollout", "check", *flags, tmp_path / "fleet.toml", status=status)

    return run


def stages(old, new):
    sets = [(s.acceptable, s.offered, s.fully_deployed) for s in tools.plan_rollout(old, new)]
    return [ServerConfig(a, offered=o, fully_deployed=d) for a, o, d in [(old,) * 3, *sets]]


def test_the_steps_are_the_rfcs(quicvn):
    one, two = "0x00000001", "0x6b3343cf"
    steps = quicvn("rollout", "plan", "--json", "--from", "v1", "--to", "v2").json["steps"]
    assert [(s["acceptable"], s["offered"], s["fully_deployed"], s["wait"]) for s in steps] == [
        ([two, one], [one], [one], 60),
        ([two, one], [two, one], [one], 60),
        ([two, one], [two, one], [two, one], 0),
        ([two, one], [two, one], [two], 60),
        ([two, one], [two], [two], 60),
        ([two], [two], [two], 0),
    ]
    assert (
        "wait 120 s"
        in quicvn("rollout", "plan", "--from", "v1", "--to", "v1,v2", "--msl", "2m").out
    )
    assert "Nothing" in quicvn("rollout", "plan", "--from", "v1", "--to", "v1").out
    assert "MSL" in quicvn("rollout", "plan", "--from", "1", "--to", "v2", "--msl=-1", status=2).err


def test_each_step_has_its_configuration_as_text(quicvn):
    plan = "rollout", "plan", "--from", "v1", "--to", "v2,v1"
    texts = [step["config"] for step in quicvn(*plan, "--json").json["steps"]]
    assert texts == ["v2,v1 offered=v1 fully_deployed=v1", "v2,v1 fully_deployed=v1", "v2,v1"]
    assert all(f" {text}\n" in quicvn(*plan).out for text in texts)
    for old, new in ([V1, DRAFT_29], [0x51C0FFEE, V2]), ([V1, V2], [V2, V1]):
        parsed = [ServerConfig.parse(step.config) for step in tools.plan_rollout(old, new)]
        assert parsed == stages(old, new)[1:]


def test_every_plan_passes():
    lists = [one for size in (1, 2, 3) for one in permutations([V1, V2, V2_DRAFT, DRAFT_29], size)]
    for old, new in product(lists, lists):
        configs = stages(old, new)
        assert configs[-1] == ServerConfig(new)
        for before, after in pairwise(configs):
            assert tools.check_rollout({"before": before, "after": after}).failures == ()


@pytest.mark.parametrize(("old", "new"), [([V1], [V2, V1]), ([V1, DRAFT_29], [V1])])
def test_every_skipped_step_is_caught(old, new):
    for (at, before), (later, after) in combinations(enumerate(stages(old, new)), 2):
        assert bool(tools.check_rollout({"a": before, "b": after}).failures) == (later - at > 1)


def test_a_failure_names_the_client_the_servers_and_the_fix(check):
    (failure,) = check(FIRST + NEW, "--json", status=1).json["failures"]
    assert failure["client"]["versions"] == ["0x6b3343cf", "0x00000001"]
    assert (failure["first"], failure["second"], failure["reason"]) == ("first", "new", "downgrade")
    assert 'take v2 out of fully_deployed on "new"' in failure["mend"]
    assert 'take v2 out of offered on "second"' in check(OLD + SECOND, status=1).out


def test_an_early_switch_is_caught(check):
    assert check(OLD + FIRST, "--json").json == {"failures": [], "exposed": ["0x6b3343cf"]}
    assert 'set switch to "deployed"' in check(OLD + FIRST + 'switch = "any"', status=1).out
    assert check(NEW, "--json").json["exposed"] == []


def test_a_switch_that_alpn_or_parse_only_forces(check):
    assert "serve v1" in check(OLD + '[b]\nacceptable = "v2"\nparse_only = "v1"', status=1).out
    assert "give v1 an ALPN protocol" in check(NEW + 'alpn = { h3 = ["v2"] }', status=1).out


def test_a_client_of_one_dialect(check):
    drafts = NEW.replace("[new]", "[drafts]") + 'dialect = "draft"\n'
    failures = check(NEW + drafts, "--json", status=1).json["failures"]
    assert {(f["second"], f["client"]["dialect"], f["reason"]) for f in failures} == {
        ("new", "draft", "missing_information"),
        ("drafts", "rfc", "missing_information"),
    }
    assert 'set dialect to "both" on "new"' in check(NEW + drafts, status=1).out
    # §8 covers a restart in v1.
    check(OLD + OLD.replace("[old]", "[drafts]") + 'dialect = "draft"')


def test_a_client_of_one_protocol(check):
    fleet = NEW + 'fully_deployed = ["v1"]\nalpn = { h3 = ["v1"], new = ["v2"] }'
    (failure,) = check(fleet, "--json", status=1).json["failures"]
    assert (failure["client"]["alpn"], failure["reason"]) == (["h3"], "downgrade")
    assert failure["changes"] == [{"group": "new", "toml": 'fully_deployed = ["v2", "v1"]\n'}]
    check(fleet.replace('deployed = ["v1"]', 'deployed = ["v2", "v1"]'))


def test_a_protocol_that_some_groups_lack_is_a_note(check):
    fleet = OLD + 'alpn = ["h3"]\n' + FIRST + 'alpn = ["h3", "doq"]'
    assert 'only some groups serve ALPN "doq"' in check(fleet).out
    assert '"doq"' in check(fleet, "--json").err


def test_an_empty_fully_deployed_list_fails_every_restart(check):
    (failure,) = check(OLD + "fully_deployed = []", "--json", status=1).json["failures"]
    assert failure["reason"] == "empty_available"
    assert failure["mend"] == 'add v1 to fully_deployed on "old"'


def test_a_fix_never_empties_a_list(check):
    fleet = OLD + """[b]\nacceptable = ["v2"]\nalpn = { '"é\\' = ["v2"] }\n"""
    to_b, to_old = check(fleet, "--json", status=1).json["failures"]
    assert to_old["mend"].endswith('add v1 to offered on "b"') and not to_old["changes"][1:]
    assert tomllib.loads(to_b["changes"][0]["toml"]) == {
        "acceptable": ["v2", "v1"],
        "offered": ["v2", "v1"],
        "fully_deployed": ["v1"],
        "alpn": {'"é\\': ["v2", "v1"]},
    }


def test_a_ticket_only_picks_the_original_version():
    """The checker tries every Original Version, which is why it need not try `resuming`."""
    config = ClientConfig([V2, V1])
    resumed, started = Client(config, resuming=V2), Client(ClientConfig([V2, V1], original=V2))
    assert resumed.original == V2
    assert resumed.information.available[1:] == started.information.available[1:] == (V2, V1)


def test_like_failures_are_shown_once(check):
    groups = (
        (OLD, NEW)[n % 2].replace("]", f"{n}]", 1) + f'alpn = ["h3", "t{n}"]\n' for n in range(500)
    )
    out = check("".join(groups), status=1).out
    assert out.count("FINDING") == 2 and len(out.splitlines()) < 30
    assert '"new1", "new3", "new5" and 247 more' in out


def test_memory_follows_the_fleet_and_not_its_pairs(tmp_path):
    def peak(groups, *flags):
        tables = (
            (OLD, NEW)[n % 2].replace("]", f"{n}]", 1) + f'alpn = ["h3", "t{n}"]\n'
            for n in range(groups)
        )
        (tmp_path / "fleet").write_text("".join(tables))
        command = sys.executable, "-m", "quicvn", "rollout", "check", *flags, tmp_path / "fleet"
        done = run(tool("time"), "-f", "%M", *command, status=1)
        return int(done.stderr.split()[-1]) / 1024, done.stdout

    least, _ = peak(2)
    most, printed = peak(240, "--json")
    # Each old group with each new one, in both orders.
    assert len({(f["first"], f["second"]) for f in json.loads(printed)["failures"]}) == 2 * 120**2
    assert max(most, peak(500)[0]) < least + 10


def test_json_is_whole_or_absent_and_safe_for_a_terminal(check):
    assert check("# nothing", "--json", status=2).out == ""
    done = check(FIRST.replace("first", r'"a\u007f\u001b\u009b"') + NEW, "--json", status=1)
    assert done.out[:-1].isprintable() and done.json["failures"][0]["first"] == "a\x7f\x1b\x9b"


def test_only_the_first_problems_are_shown(check):
    out = check("".join(f"[s{n}]\nacceptable = [{n}]\n" for n in range(3, 13)), status=1).out
    assert out.count("FINDING") == 20 and "list all with --json" in out
    fleet = {f"s{n}": ServerConfig([n]) for n in range(3, 13)}
    assert f"There are {len(tools.check_rollout(fleet).problems) - 20} more" in out


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Zürich", "cp1252"),
        ("Tromsø", "cp1252"),
        ("São Paulo", "cp1252"),
        ("Montréal \u2013 côté est", "cp1252"),
        ("Łódź południe", "cp1250"),
        ("Москва", "cp1251"),
        ("Θεσσαλονίκη", "cp1253"),
        ("東京の予備サーバー", "cp932"),
    ],
)
def test_a_code_page_keeps_its_names(check, name, encoding):
    done = check((FIRST.replace("first", f'"{name}"') + NEW).encode(encoding), "--json", status=1)
    assert done.json["failures"][0]["first"] == name and "was read as" in done.err


def test_one_foreign_comment_leaves_utf8_names_alone(check):
    saved = (FIRST.replace("first", '"Zürich"') + NEW).encode() + "# été".encode("cp1252")
    assert check(saved, "--json", status=1).json["failures"][0]["first"] == "Zürich"


@pytest.mark.parametrize("version", ["29", '"29"'])
def test_a_stored_file_with_a_bare_draft_number_opens_with_a_note(check, version):
    assert 'write "draft-29"' in check(f"[a]\nacceptable = [1, {version}]").out


@pytest.mark.parametrize(
    "saved",
    [
        (OLD + FIRST).encode("utf-8-sig"),
        f"```toml\n{OLD}{FIRST}```\n",
        (OLD + FIRST).replace("\n", "\r\n").encode("utf-16"),
        (OLD + FIRST).replace("\n", "\r").encode("utf-16-be"),
        f"# today\nformat = 1\n\n{OLD}\n{FIRST}SWITCH = 'Deployed' # why".upper(),
        (OLD + FIRST).replace(" ", "\xa0").encode(),
        (OLD + FIRST).replace("[old]", "[servers.old]").replace("[first]", "[servers.first]"),
        (OLD + FIRST).replace("[old]", "[[group]]").replace("[first]", "[[group]]\nname = 'b'"),
        OLD + "[b]\nacceptable = [0x6b3343cf, 1]\noffered = 'v1'\nfully-deployed = ['1']",
        OLD + FIRST + "alpn = [['h3', ['v1', 'v2']], 'x']\ncompatibility = [['v1', 'v2']]",
    ],
    ids=range(10),
)
def test_files_as_people_save_them(check, saved):
    assert check(saved, "--json").json == {"failures": [], "exposed": ["0x6b3343cf"]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OLD + "ofered = ['v1']", 'group "old": unknown key "ofered"; did you mean offered?'),
        (OLD + "deployed = []", "did you mean fully_deployed?"),
        (OLD + "offered = ['v2']", "offered version v2 is not acceptable"),
        (OLD + "offered = [2]", "v2 is 0x6b3343cf"),
        (OLD + "switch = true", "switch: expected text"),
        (OLD + "Acceptable = 'v2'", "given twice"),
        (OLD + "offered = [", "line 3"),
        ("[a]\n", "acceptable is missing"),
        ("acceptable = ['v1']", "in no group"),
        ("format = 2", "format = 1"),
        ("# nothing", "empty"),
        ('["\\u001b"]\nx = 1', r"\u{1b}"),
    ],
)
def test_unusable_files(check, text, cause):
    assert cause in check(text, status=2).err


def test_the_limit_counts_distinct_configurations(check):
    def fleet(servers, kinds):
        orders = [list(order) for order in permutations(range(3, 11))][:kinds]
        return "".join(f"[s{n}]\nacceptable = {orders[n % kinds]}\n" for n in range(servers))

    assert check(fleet(10_000, 16), "--json").json["failures"] == []
    assert "limit of their product is 1024" in check(fleet(129, 129), status=2).err
