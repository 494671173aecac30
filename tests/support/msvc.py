"""The MSVC ABI without Visual Studio: clang-cl, lld-link and the stand-in SDK, under Wine."""

import runpy

from . import ROOT, absent
from .builds import LLVM, WINE, Platform

SCRIPT = ROOT / "scripts/windows/sdk.py"
SDK = ROOT / "target/windows-sdk"
_sdk = runpy.run_path(str(SCRIPT))
LIBRARIES, FLAGS = SDK / _sdk["LIB"], _sdk["FLAGS"]
MSVC = Platform("x86_64-pc-windows-msvc", LLVM / "clang-cl", None, ("wine",), WINE, "Windows")


def require():
    if path := _sdk["missing"]():
        absent(path)
    return MSVC.require()
