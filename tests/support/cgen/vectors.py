"""The decision scenarios and the recorded parameter blocks, as calls of the C library."""

from .. import DCID, SCID
from . import literal, program, span

VARIABLES = """
uint8_t out[QUICVN_MAX_REPLY_SIZE];
size_t len;
uint32_t version;
bool yes;
quicvn_bytes tokens[8];
quicvn_error error;
quicvn_reaction reaction;
quicvn_verdict verdict;
quicvn_decision decision;
quicvn_dialect found;
quicvn_information information;
"""


def array(kind, items):
    return f"({kind}[]){{{', '.join(items)}}}, {len(items)}" if items else "NULL, 0"


def versions(names):
    return array("uint32_t", names)


def configure(role, options):
    (_, first), *_ = options.items()
    yield f"quicvn_{role}_builder *builder; quicvn_{role}_config *config;"
    yield f"OK(quicvn_{role}_builder_new({versions(first)}, &builder));"
    for key, value in {**options, "grease": False}.items():
        if key in ("versions", "acceptable"):
            continue
        if key == "alpn":
            calls = [f"{span(token.encode())}, {versions(on)}" for token, on in value]
        elif key == "compatibility":
            calls = [array("quicvn_pair", [f"{{{a}, {b}}}" for a, b in value])]
        elif isinstance(value, list):
            calls = [versions(value)]
        elif isinstance(value, bool) or key == "original":
            calls = [str(value).lower()]
        else:
            calls = [f"QUICVN_{key}_{value}".upper()]
        for arguments in calls:
            yield f"OK(quicvn_{role}_builder_{key}(builder, {arguments}));"
    yield f"OK(quicvn_{role}_config_new(builder, &config, NULL));"
    yield f"quicvn_{role}_builder_free(builder);"


def closes(role, call, expect):
    status = f"QUICVN_ERR_{expect['reason'].upper()}"
    yield f"GIVES({status}, {call}); OK(quicvn_{role}_error(context, &error));"
    yield f"CHECK(error.status == {status} && error.code == {expect['close']});"
    yield f'CHECK(strcmp(quicvn_status_name(error.status), "{expect["reason"]}") == 0);'


def outcome(name, expect):
    """Checks a reaction, a verdict or a decision."""
    (action, detail), *_ = ({expect: None} if isinstance(expect, str) else expect).items()
    yield f"CHECK({name}.action == QUICVN_{action.upper()});"
    yield f'CHECK(strcmp(quicvn_action_name({name}.action), "{action}") == 0);'
    if action in ("ignore", "drop"):
        yield f"CHECK({name}.reason == QUICVN_{action.upper()}_{detail.upper()});"
        yield f'CHECK(strcmp(quicvn_reason_name({name}.reason), "{detail}") == 0);'
    elif action == "negotiate":
        yield f"CHECK(same(out + 1, verdict.reply_len - 1, {span(bytes.fromhex(detail))}));"
    elif detail:
        yield f"CHECK({name}.version == {detail});"
    if action == "proceed":
        token = span(expect.get("alpn", "").encode())
        yield f"CHECK(same(decision.alpn.data, decision.alpn.len, {token}));"


def play(role, step):
    expect, kind = step["expect"], f"QUICVN_PACKET_{step.get('type', '').upper()}"
    value = bytes.fromhex(step.get("value") or "")
    given = f"{str(step.get('value') is not None).lower()}, {span(value)}"
    match step["do"]:
        case "information":
            yield f"OK(quicvn_{role}_information(context, out, sizeof out, &len));"
            yield f"CHECK(same(out, len, {span(bytes.fromhex(expect))}));"
        case "alpn":
            yield f"OK(quicvn_client_alpn(context, tokens, 8, &len)); CHECK(len == {len(expect)});"
            for at, token in enumerate(expect):
                yield f"CHECK(same(tokens[{at}].data, tokens[{at}].len, {span(token.encode())}));"
        case "admits":
            yield f"OK(quicvn_{role}_admits(context, {step['version']}, {kind}, &yes));"
            yield f"CHECK(yes == {int(expect)});"
        case "version_for":
            yield f"OK(quicvn_{role}_version_for(context, {kind}, &version));"
            yield f"CHECK(version == {expect});"
        case "packet":
            crypto = int(step.get("crypto", False))
            yield f"OK(quicvn_client_on_packet(context, {step['version']}, {kind}, {crypto}));"
        case "version_negotiation":
            inputs = f"{span(value)}, {span(DCID)}, {span(SCID)}"
            yield f"OK(quicvn_client_on_version_negotiation(context, {inputs}, &reaction));"
            yield from outcome("reaction", expect)
        case "datagram":
            size = max(step["size"], len(value))
            yield f"{{ static const uint8_t datagram[{size + 1}] = {literal(value)};"
            inputs = f"datagram, {size}, 0, out, sizeof out"
            yield f"OK(quicvn_server_config_on_datagram(config, {inputs}, &verdict)); }}"
            yield from outcome("verdict", expect)
        case "server_information":
            call = f"quicvn_client_on_server_information(context, {given}, &version)"
            if "close" in expect:
                yield from closes(role, call, expect)
            else:
                yield f"OK({call}); CHECK(version == {expect['negotiated']});"
        case "client_information":
            alpn = array("quicvn_bytes", [f"{{{span(t.encode())}}}" for t in step.get("alpn", [])])
            call = f"quicvn_server_on_client_information(context, {given}, {alpn}, &decision)"
            if "close" in expect:
                yield from closes(role, call, expect)
            else:
                yield f"OK({call});"
                yield from outcome("decision", expect)
        case other:
            raise ValueError(f"unknown step {other}")


def scenario_body(scenario):
    role = "client" if "client" in scenario else "server"
    yield f"/* {scenario['name']} */ quicvn_{role} *context = NULL;"
    yield from configure(role, scenario[role])
    if role == "client" or "chosen" in scenario:
        chosen = f"{scenario['chosen']}, " if role == "server" else ""
        yield f"OK(quicvn_{role}_new(config, {chosen}0, &context));"
        # A context outlives its configuration.
        yield f"quicvn_{role}_config_free(config); config = NULL;"
    for step in scenario["steps"]:
        yield from play(role, step)
    yield f"quicvn_{role}_free(context); quicvn_{role}_config_free(config);"


def block_body(line):
    block, expect = span(bytes.fromhex(line["parameters"])), line["client_information"]
    yield f"OK(quicvn_information_find({block}, QUICVN_DIALECT_BOTH, &found, &information, NULL));"
    if expect is None:
        yield "CHECK(found == 0);"
        return
    yield f"CHECK(found == QUICVN_DIALECT_{expect['dialect'].upper()});"
    yield f"CHECK(information.chosen == {expect['chosen']});"
    yield f"CHECK(information.available.count == {len(expect['available'])});"
    for at, listed in enumerate(expect["available"]):
        yield f"OK(quicvn_version_list_at(&information.available, {at}, &version));"
        yield f"CHECK(version == {listed});"


def scenarios_program(scenarios):
    return program([list(scenario_body(scenario)) for scenario in scenarios], VARIABLES)


def blocks_program(lines):
    return program([list(block_body(line)) for line in lines], VARIABLES)
