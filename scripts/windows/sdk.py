"""Makes a stand-in for Microsoft's SDK, so that Linux can build for the MSVC ABI: sdk.py FOLDER

It takes clang-cl, lld-link and Wine with its headers. The import libraries list the exports of
Wine's DLLs, so what is linked against them loads Windows' own DLLs of the same names. The variable
LLVM names the folder of LLVM's programs.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

RUNTIME = Path(__file__).resolve().with_name("runtime.c")
LLVM = Path(os.environ.get("LLVM") or "/usr/lib/llvm-19/bin")
WINE = Path("/usr/lib/x86_64-linux-gnu/wine/x86_64-windows")
HEADERS = [Path("/usr/include/wine/wine", name) for name in ("msvcrt", "windows")]
TOOLS = [LLVM / name for name in ("clang-cl", "lld-link", "llvm-dlltool", "llvm-readobj")]
FLAGS = ["-D_UCRT", "-GS-", *(f"-imsvc{folder}" for folder in HEADERS)]
SYSTEM = "advapi32 bcrypt dbghelp kernel32 ntdll ole32 oleaut32 shell32 user32 userenv ws2_32"
# CMake names these in every link, and nothing here calls into them.
EMPTY = "comdlg32 gdi32 legacy_stdio_definitions oldnames uuid winspool"
# The layout in which maturin looks for an SDK.
LIB = "xwin/crt/lib/x86_64"


def missing() -> Path | None:
    return next((path for path in [*TOOLS, WINE, *HEADERS] if not path.exists()), None)


def make(folder: Path) -> None:
    def llvm(tool: str, *arguments: object) -> str:
        command = [LLVM / tool, *map(str, arguments)]
        return subprocess.run(command, cwd=folder / LIB, check=True, stdout=-1, text=True).stdout

    shutil.rmtree(folder, ignore_errors=True)
    for name in (LIB, "xwin/sdk/lib/um/x86_64", "xwin/sdk/lib/ucrt/x86_64", "bin"):
        (folder / name).mkdir(parents=True)
    for name in [*SYSTEM.split(), "vcruntime140", "ucrtbase"]:
        table = llvm("llvm-readobj", "--coff-exports", WINE / f"{name}.dll")
        exports = [f"LIBRARY {name}.dll", "EXPORTS", *re.findall(r"Name: (\S+)", table)]
        (folder / LIB / "exports.def").write_text("\n".join(exports))
        llvm("llvm-dlltool", "-m", "i386:x86-64", "-d", "exports.def", "-l", f"{name}.lib")
    for name in EMPTY.split():
        (folder / LIB / f"{name}.lib").write_text("!<arch>\n")

    parts = ["PROGRAM", "DLL", "COMMON", "PRNG"]
    for part in parts:
        llvm(
            "clang-cl",
            "-c",
            "-O1",
            "-Zl",
            *FLAGS,
            f"-D{part}",
            f"-Fo{part}.obj",
            "--",
            RUNTIME,
        )
    runtime = [*(f"{part}.obj" for part in parts[:3]), "vcruntime140.lib", "ucrtbase.lib"]
    for name in ("msvcrt", "msvcrtd"):
        llvm("lld-link", "/lib", f"/out:{name}.lib", *runtime, "ntdll.lib")
    dll = folder / "bin/bcryptprimitives.dll"
    llvm("lld-link", "/dll", "/noentry", "/noimplib", f"/out:{dll}", "PRNG.obj", "advapi32.lib")
    (folder / "xwin/DONE").write_text("x86_64\n")


if __name__ == "__main__":
    if path := missing():
        sys.exit(f"{path} is absent; `.ci/packages msvc` installs it")
    make(Path(sys.argv[1]).resolve())
