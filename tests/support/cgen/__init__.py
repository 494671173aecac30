"""Writes C test programs from the vectors and from the header."""


def literal(data):
    """Bytes as a C string literal."""
    return '"' + "".join(f"\\x{byte:02x}" for byte in data) + '"'


def span(data):
    """Bytes as a pointer and a length."""
    return f"BYTES({literal(data)})"


def program(functions, preamble=""):
    """A program that runs each list of statements in turn, and prints how many it ran."""
    lines = ['#include "check.h"', preamble]
    for number, body in enumerate(functions):
        lines += [f"static void test_{number}(void) {{", *body, "}"]
    calls = [f"test_{number}(), passed++;" for number in range(len(functions))]
    lines += ["int main(void) {", "int passed = 0;", *calls, 'printf("%d passed\\n", passed);', "}"]
    return "\n".join(lines) + "\n"
