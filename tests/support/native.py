"""Compiles and runs C and C++ programs against the built library."""

import os

from . import LIB, ROOT, run, tool

STRICT = ["-pedantic", "-Wall", "-Wextra", "-Werror", "-g"]
INCLUDES = [f"-I{ROOT}/include", f"-I{ROOT}/tests/c"]
LINK = [f"-L{LIB}", "-lquicvn", f"-Wl,-rpath,{LIB}", "-pthread"]


def language(source):
    return ["-std=c++17", "-fno-exceptions"] if source.suffix == ".cpp" else ["-std=c99"]


def build(folder, source, *more):
    compiler = os.environ.get(*(("CXX", "c++") if source.suffix == ".cpp" else ("CC", "cc")))
    program = folder / source.stem
    run(tool(compiler), *language(source), *STRICT, *INCLUDES, source, *more, *LINK, "-o", program)
    return program


def valgrind():
    leaks = ["--leak-check=full", "--show-leak-kinds=all", "--errors-for-leak-kinds=all"]
    return [tool("valgrind"), "-q", "--error-exitcode=99", *leaks]
