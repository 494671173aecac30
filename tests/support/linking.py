"""Links programs that call chosen functions of the static library, to see what comes with them."""

import re

from . import LIB, run, tool
from .cgen.misuse import prototypes

FUNCTIONS = sorted(name for _, name, _ in prototypes())
FLIGHTS = [name for name in FUNCTIONS if re.search("flight|profile|convert", name)]


def calls(names):
    return [f"quicvn_{name}" for name in names.split()]


# What a server calls, from its configuration to its messages.
SERVER = calls("""
    server_builder_new server_builder_fully_deployed server_builder_alpn server_builder_free
    server_config_new server_config_free server_config_on_datagram server_config_version_negotiation
    server_new server_free server_on_transport_parameters server_transport_parameter
    server_verified server_negotiated server_admits server_version_for server_may_resume
    server_error version_name status_name status_message reason_name
""")
TEXT = calls("server_config_parse")
CONSTANTS = calls("version_constants packet_type_of may_resume")


def link(folder, functions, *flags, archive=LIB / "libquicvn.a", status=0):
    """Links folder/program, which keeps `functions` and nothing else of the library."""
    roots = [f"-Wl,-u,{name}" for name in functions]
    source = ["-xc", "-", "-xnone", archive, "-o", folder / "program"]
    command = [tool("cc"), "-Wl,--gc-sections", *roots, *flags, *source]
    return run(*command, input="int main(void) { return 0; }", status=status)


def added_bytes(folder, functions):
    """How much the code and data of a program grow by calling `functions`."""
    sizes = []
    for kept in ([], functions):
        link(folder, kept)
        sizes.append(int(run(tool("size"), folder / "program").stdout.splitlines()[1].split()[3]))
    return sizes[1] - sizes[0]
