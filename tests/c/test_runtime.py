"""The C library has no runtime: what it imports, what it weighs, and that it cannot panic."""

import re
import shutil
import sys

import pytest
from support import LIB, ROOT, run, tool
from support.linking import FLIGHTS, FUNCTIONS, SERVER, added_bytes, link
from support.native import INCLUDES, STRICT, build

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads and links ELF files")

# The panic handler is the library's one caller of abort. With this, no program finds that function.
NO_PANIC = "-Wl,--wrap=abort"

# The functions of the cipher libraries that keep a path to a panic, and why no input takes it.
UNREACHABLE = {
    "*hkdf*expand_multi_info*": "its block counter overflows at 255 hashes, and we ask for one",
    "*VersionProfile*initial_keys*": "HMAC takes a key of any size, and the secret has a hash's",
    "*ciphers*Seal*": "the counter of AES-GCM ends at 64 GiB, a length that is refused before",
    "*aes*backends*": "it indexes round keys and parallel blocks by constants of the key's size",
}


@pytest.fixture(scope="module")
def our_code(tmp_path_factory):
    """The static library with the calls of the listed cipher functions cut."""
    archive = tmp_path_factory.mktemp("cut") / "libquicvn.a"
    cuts = [f"--remove-relocations=.text.{pattern}" for pattern in UNREACHABLE]
    run(tool("objcopy"), *cuts, LIB / "libquicvn.a", archive)
    return archive


def test_no_call_can_reach_a_panic(our_code, tmp_path):
    link(tmp_path, [name for name in FUNCTIONS if name not in FLIGHTS], NO_PANIC)
    link(tmp_path, FUNCTIONS, NO_PANIC, archive=our_code)


def test_a_planted_panic_fails_to_link(tmp_path):
    copy = tmp_path / "copy"
    for name in ("src", "bindings", "crates", "fuzz", "benches", "tests/released"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("Cargo.toml", "Cargo.lock"):
        shutil.copy(ROOT / name, copy)
    source = copy / "src/server/validate.rs"
    before = "    let client = "
    source.write_text(source.read_text().replace(before, f"    assert!(value[0] < 255);\n{before}"))
    flags = "--locked -p quicvn-c --no-default-features --profile c --crate-type staticlib"
    run("cargo", "rustc", *flags.split(), "--target-dir", tmp_path, cwd=copy)
    archive = tmp_path / "c/libquicvn.a"
    run(tool("objcopy"), "-R", ".llvmbc", "-R", ".llvmcmd", archive)
    link(tmp_path, ["quicvn_client_on_transport_parameters"], NO_PANIC, archive=archive)
    planted = ["quicvn_server_on_transport_parameters"]
    assert "__wrap_abort" in link(tmp_path, planted, NO_PANIC, archive=archive, status=1).stderr


def test_it_imports_a_few_functions_of_the_c_library_and_has_no_constructor():
    imports = run(tool("nm"), "-D", "--undefined-only", LIB / "libquicvn.so").stdout.splitlines()
    dynamic = run(tool("readelf"), "-d", LIB / "libquicvn.so").stdout
    assert 0 < len(imports) <= 12
    assert re.findall(r"NEEDED.*\[(\w+)", dynamic) == ["libc"]
    assert "(INIT" not in dynamic


def test_a_server_gains_at_most_40_kb(tmp_path):
    assert 10_000 < added_bytes(tmp_path, SERVER) <= 40_000


def test_only_first_flights_bring_a_cipher(tmp_path):
    def has_cipher(functions):
        link(tmp_path, functions)
        return bool(re.search("aes|sha2|hkdf|polyval", run("nm", tmp_path / "program").stdout))

    assert has_cipher(["quicvn_flight_feed"])
    assert not has_cipher([name for name in FUNCTIONS if name not in FLIGHTS])


def test_each_allocation_can_fail(tmp_path):
    wraps = "-Wl,--wrap=malloc,--wrap=realloc,--wrap=free"
    source, program = ROOT / "tests/c/memory.c", tmp_path / "memory"
    run(tool("cc"), *STRICT, *INCLUDES, source, LIB / "libquicvn.a", wraps, "-o", program)
    refusals = run(program, "c-examples/aioquic-1.bin", "c-examples/aioquic-2.bin").stdout
    assert int(refusals) > 100


@pytest.mark.parametrize("call", ["decide", "feed"])
def test_a_backtrace_goes_through_the_static_library(call, tmp_path):
    source, program = ROOT / "tests/c/backtrace.c", tmp_path / "backtrace"
    flags = [*STRICT, *INCLUDES, "-Wl,--gc-sections"]
    run(tool("cc"), *flags, source, LIB / "libquicvn.a", "-o", program)
    run(program, call)


def test_threads_do_not_race(tmp_path):
    """Helgrind sees the library's own instructions, which a sanitizer on the C side would not."""
    helgrind = [tool("valgrind"), "-q", "--tool=helgrind", "--error-exitcode=99"]
    source = ROOT / "tests/c/threads.c"
    assert run(*helgrind, build(tmp_path, source)).stdout == "passed\n"
    assert "data race" in run(*helgrind, build(tmp_path, source, "-DRACE"), status=99).stderr


def test_the_manuals_suppression_quiets_thread_sanitizer(tmp_path):
    program = build(tmp_path, ROOT / "tests/c/handover.c", "-fsanitize=thread")
    (rule,) = re.findall(r"`(race:.*?)`", (ROOT / "docs/c.md").read_text())
    (tmp_path / "rules").write_text(f"{rule}\n")
    # The sanitizer does not start on kernels that randomize many bits of an address.
    command = [tool("setarch"), "-R", program]
    assert "data race" in run(*command, status=66).stderr
    assert (
        run(*command, env={"TSAN_OPTIONS": f"suppressions={tmp_path}/rules"}).stdout == "passed\n"
    )
