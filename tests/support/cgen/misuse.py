"""Misuses every argument of every function in the header, so that a new one cannot be missed."""

import re

from .. import ROOT, first_datagram, rfc_initial, version_negotiation
from . import literal, program

ENUMERATIONS = ("dialect", "packet_type", "prefer", "switch", "field", "side")

# Good arguments by name. Outputs that are not here get a variable of their type.
GOOD = {
    "versions": "VERSIONS", "acceptable": "VERSIONS", "available": "VERSIONS", "count": "1",
    "offered": "VERSIONS",
    "pairs": "PAIRS", "alpn": "TOKENS", "alpn_count": "1", "list": "&LIST", "header": "&HEADER",
    "text": '"v2"', "key": '"quic key"', "iv": '"quic iv"', "hp": '"quic hp"',
    "version": "QUICVN_V1", "chosen": "QUICVN_V1", "issued_in": "QUICVN_V1", "limit": "4096",
    "initial": "3", "zero_rtt": "2", "handshake": "1", "retry": "0",
    "present": "true", "allowed": "true", "grease": "true", "crypto": "true",
    "random": "7", "index": "0", "first_byte": "0xc0", "datagrams": "TOKENS", "error": "NULL",
}  # fmt: skip

BYTES = {
    "value": bytes.fromhex("0000000100000001"),
    "parameters": bytes.fromhex("11080000000100000001"),
    "datagram": rfc_initial(9001),
    "key": bytes(16),
    "nonce": bytes(12),
}
DATAGRAMS = {
    "quicvn_version_negotiation_decode": version_negotiation([1]),
    "quicvn_server_config_on_datagram": first_datagram(0x1A2A3A4A),
}

PREAMBLE = f"""
static const uint32_t VERSIONS[] = {{QUICVN_V1}};
static const quicvn_pair PAIRS[] = {{{{QUICVN_V1, QUICVN_V2}}}};
static const quicvn_bytes TOKENS[] = {{{{BYTES("h3")}}}};
static const quicvn_version_list LIST = {{(const uint8_t *)"\\0\\0\\0\\1", 1}};
static const quicvn_header HEADER = {{0xc0, QUICVN_V1, {{BYTES("dcid")}}, {{BYTES("scid")}}}};
static struct {{
  quicvn_client_builder *client_builder;
  quicvn_server_builder *server_builder;
  quicvn_client_config *client_config;
  quicvn_server_config *server_config;
  quicvn_client *client;
  quicvn_server *server;
  quicvn_flight *flight;
  quicvn_profile *profile;
}} good;

static void set_up(void) {{
  quicvn_decision decision;
  bool complete;
  OK(quicvn_client_builder_new(VERSIONS, 1, &good.client_builder));
  OK(quicvn_server_builder_new(VERSIONS, 1, &good.server_builder));
  good.client_config = client_config(VERSIONS, 1, QUICVN_V1);
  OK(quicvn_server_config_parse("v1 parse_only=draft-29", &good.server_config, NULL));
  OK(quicvn_client_new(good.client_config, 0, &good.client));
  OK(quicvn_server_new(good.server_config, QUICVN_V1, 0, &good.server));
  OK(quicvn_server_on_client_information(good.server, false, NULL, 0, NULL, 0, &decision));
  OK(quicvn_flight_new(&good.flight));
  OK(quicvn_flight_feed(good.flight, BYTES({literal(rfc_initial(9001))}), &complete));
  OK(quicvn_profile_new_known(QUICVN_V1, &good.profile));
}}

static void tear_down(void) {{
  quicvn_client_builder_free(good.client_builder);
  quicvn_server_builder_free(good.server_builder);
  quicvn_client_config_free(good.client_config);
  quicvn_server_config_free(good.server_config);
  quicvn_client_free(good.client);
  quicvn_server_free(good.server);
  quicvn_flight_free(good.flight);
  quicvn_profile_free(good.profile);
}}
"""
HANDLES = re.findall(r"  (quicvn_\w+) \*\w+;", PREAMBLE)


def prototypes():
    """Each function's result type, name, and parameters as (type, name)."""
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "include/quicvn.h").read_text(), flags=re.S)
    for result, name, parameters in re.findall(
        r"^(?:QUICVN_NODISCARD\s)?(\w[\w ]*?) \*?(quicvn_\w+)\(([^)]*)\);", header, re.M
    ):
        pairs = [re.fullmatch(r"\s*(.*?) ?(\w+)", one).groups() for one in parameters.split(",")]
        yield result, name, pairs


class Call:
    """One function with good arguments."""

    def __init__(self, name, parameters):
        self.name, self.parameters = name, parameters
        self.names = [name for _, name in parameters]
        self.before, self.after, self.good = [], [], {}
        for at, (kind, name) in enumerate(parameters):
            self.good[name] = self.argument(kind, name, self.names[at + 1 : at + 2])

    def argument(self, kind, name, following):
        base = kind.removeprefix("const ").rstrip(" *")
        if name in ("memory", "size"):
            self.before += ["uint64_t memory[32];"] * (name == "memory")
            return {"memory": "memory", "size": "sizeof memory"}[name]
        if base in HANDLES and not kind.endswith("**"):
            return f"good.{base.removeprefix('quicvn_')}"
        if kind == "quicvn_version_list":
            return "LIST"
        if name in ("replies", "verdicts"):
            self.before.append(f"{base} {name}[1];")
            return name
        if following == [f"{name}_len"]:
            data = BYTES.get(name, b"bytes")
            data = DATAGRAMS.get(self.name, data) if name == "datagram" else data
            self.before.append(f"uint8_t {name}[] = {literal(data)};")
            return name
        if name.endswith("_len"):
            return f"sizeof {name.removesuffix('_len')} - 1"
        if following == ["capacity"]:
            self.before.append(f"{base} *{name} = malloc(999 * sizeof *{name});")
            self.after.append(f"free({name});")
            return name
        if name == "capacity":
            return "999"
        if kind.endswith("*") and not kind.startswith("const") and name != "error":
            self.before.append(f"{kind[:-1]} {name};")
            end = "deinit" if "memory" in self.names else "free"
            self.after += [f"{base}_{end}({name});"] if base in HANDLES else []
            return f"&{name}"
        return "1" if base.removeprefix("quicvn_") in ENUMERATIONS else GOOD[name]

    def gives(self, status, **changed):
        arguments = ", ".join({**self.good, **changed}.values())
        return f"GIVES(QUICVN_{status}, {self.name}({arguments}));"

    def misuses(self):
        for at, (kind, name) in enumerate(self.parameters):
            previous = self.names[at - 1]
            if kind.endswith("*") and name not in ("error", "new_config"):
                yield self.gives("ERR_NULL", **{name: "NULL"})
            elif kind.removeprefix("quicvn_") in ENUMERATIONS:
                for unknown in ("0", "99", "UINT32_MAX"):
                    yield self.gives("ERR_ENUMERATOR", **{name: unknown})
            elif name == "size":
                yield self.gives("ERR_ARGUMENT", size=f"{self.name.replace('init', 'size')}() - 1")
                yield self.gives("ERR_ARGUMENT", memory="(char *)memory + 1")
            elif kind == "size_t" and name not in ("limit", "index"):
                yield self.gives("ERR_ARGUMENT", **{name: "SIZE_MAX"})
            if name == "capacity":
                last = self.names[-1]
                needed = "verdict.reply_len" if last == "verdict" else last
                yield self.gives("ERR_BUFFER", **{previous: "NULL", name: "0"})
                # Each buffer ends where its allocation does, so valgrind sees one byte too many.
                yield f"{{ size_t needed = {needed}; CHECK(needed > 0 && needed <= 999);"
                yield "for (size_t size = 0; size < needed; size++) {"
                yield self.gives(
                    "ERR_BUFFER", **{previous: f"{previous} + 999 - size", name: "size"}
                )
                yield f"CHECK({needed} == needed); }}"
                yield self.gives("OK", **{previous: f"{previous} + 999 - needed", name: "needed"})
                yield "}"


def bodies():
    for result, name, parameters in prototypes():
        if result == "void":
            yield [f"{name}(NULL);"]
        elif result == "quicvn_status":
            call = Call(name, parameters)
            # The good call comes last, to show that the mistakes changed nothing.
            steps = [*call.misuses(), call.gives("OK")]
            yield [*call.before, "set_up();", *steps, *call.after, "tear_down();"]
        elif name.endswith(("_verified", "_basis")):
            yield [f"CHECK(!{name}(NULL));"]
        elif result == "const char" and parameters[0][1] != "void":
            loop = "for (int64_t n = -300; n < 300; n++)"
            yield [f"{loop} CHECK(strlen({name}(({parameters[0][0]})n)) > 0);"]


def misuse_program():
    return program(list(bodies()), PREAMBLE)
