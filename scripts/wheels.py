"""Builds the wheels whose tools are present, and names the others: wheels.py FOLDER [NAME...]

Zig links for Linux and macOS. It links against glibc 2.17, which makes a wheel manylinux2014.
"""

import os
import subprocess
import sys
from pathlib import Path

from windows import sdk

ROOT = Path(__file__).resolve().parents[1]
SDK = ROOT / "target/windows-sdk"
GLIBC = ["--zig", "--compatibility=manylinux2014"]
# Each name's Rust target, and maturin's flags. All but the last serve every CPython from 3.11 on.
WHEELS = {
    "linux-x86_64": ("x86_64-unknown-linux-gnu", GLIBC),
    "linux-aarch64": ("aarch64-unknown-linux-gnu", GLIBC),
    "musl-x86_64": ("x86_64-unknown-linux-musl", ["--zig", "--compatibility=musllinux_1_2"]),
    "windows-x86_64": ("x86_64-pc-windows-msvc", []),
    "macos-x86_64": ("x86_64-apple-darwin", ["--zig"]),
    "macos-aarch64": ("aarch64-apple-darwin", ["--zig"]),
    "free-threaded": ("x86_64-unknown-linux-gnu", [*GLIBC, "--interpreter=python3.14t"]),
}


def rustc(*question: str) -> str:
    command = [os.environ.get("RUSTC") or "rustc", "--print", *question]
    return subprocess.check_output(command, text=True).strip()


def obstacle(target: str) -> str | None:
    if not Path(rustc("target-libdir", "--target", target)).is_dir():
        return f"run `rustup target add {target}`"
    if target.endswith("msvc") and (path := sdk.missing()):
        return f"{path} is absent; `.ci/packages msvc` installs it"
    return None


def build(folder: str, target: str, flags: list[str]) -> None:
    # No folder of this machine may show in a panic's message.
    private = [rustc("sysroot"), os.environ.get("CARGO_HOME") or Path.home() / ".cargo", ROOT]
    path = [Path(sys.executable).parent, *os.get_exec_path(), sdk.LLVM]
    env = os.environ | {
        "CARGO_ENCODED_RUSTFLAGS": "\x1f".join(f"--remap-path-prefix={one}=" for one in private),
        "PATH": os.pathsep.join(map(str, path)),
        "XWIN_CACHE_DIR": str(SDK),
        "XWIN_ARCH": "x86_64",
    }
    if target.endswith("msvc"):
        sdk.make(SDK)
    common = ["--release", "--locked", "--target-dir=target/wheels", f"--out={folder}"]
    command = ["maturin", "build", f"--target={target}", *common, *flags]
    subprocess.run(command, cwd=ROOT, env=env, check=True)


def main(folder: str, *names: str) -> None:
    if unknown := set(names) - set(WHEELS):
        sys.exit(f"There is no wheel {unknown.pop()}. Choose among {', '.join(WHEELS)}.")
    obstacles = {name: obstacle(WHEELS[name][0]) for name in names or WHEELS}
    for name in (name for name, reason in obstacles.items() if not reason):
        build(os.path.abspath(folder), *WHEELS[name])
    for name, reason in obstacles.items():
        if reason:
            print(f"No wheel for {name}: {reason}.", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
