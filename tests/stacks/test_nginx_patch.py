"""The patch, and the builds that it gives and refuses."""

import re
import shutil
import sys

import pytest
from support import LIB, ROOT, run, tool
from support.manual import shown_on
from support.nginx import BUILT, EXAMPLE, build, page

FOLDERS = "objs quicvn src/core src/event src/event/quic src/os/unix src/http src/http/modules"
FOLDERS += " src/http/v3"


def preprocess(tree, source, *flags, **options):
    includes = [f"-I{folder}" for folder in [*FOLDERS.split(), ROOT / "include"]]
    return run("cc", "-E", "-P", *flags, *includes, "-", input=source, cwd=BUILT / tree, **options)


def test_a_dynamic_module_sees_the_same_structures():
    """nginx loads a module that was built without the patch, since the signature is the same."""
    build(), build("nginx-unpatched")
    source = "".join(f"#include <ngx_{name}.h>\n" for name in ("config", "core", "event", "http"))
    theirs, ours = (preprocess(tree, source).stdout.splitlines() for tree in "ab")
    assert {"struct ngx_ssl_s {", "} ngx_quic_conf_t;"} <= set(theirs)
    assert ours == theirs


@pytest.mark.parametrize(
    ("definition", "named"),
    [
        ("nginx_version 1028002", "1.28.3"),
        ("nginx_version 1028004", "1.28.3"),
        ("nginx_version 1030004", "client certificate"),
        ("OPENSSL_IS_AWSLC", "AWS-LC"),
        ("OPENSSL_IS_BORINGSSL", "BoringSSL"),
        ("LIBRESSL_VERSION_NUMBER 0x40000000", "LibreSSL"),
    ],
)
def test_it_does_not_compile_with_what_it_was_not_made_for(definition, named):
    build()
    source = f"""
        #include <ngx_config.h>
        #include <ngx_core.h>
        #undef {definition.split()[0]}
        #define {definition}
        #include <ngx_quic_resumption.c>
    """
    assert re.search(f"error: .*quicvn: .*{named}", preprocess("b", source, status=1).stderr)


def test_grease_does_not_show_the_resolver_s_random_numbers():
    build()
    objects = [*BUILT.glob("b/objs/addon/quicvn/*.o")]
    ours, resolver = (
        run(tool("nm"), "-uj", *files).stdout.split()
        for files in (objects, [BUILT / "b/objs/src/core/ngx_resolver.o"])
    )
    assert "quicvn_server_init" in ours
    assert "random" in resolver and "random" not in ours


def test_the_patch_gives_the_tree_that_was_built(tmp_path):
    build()
    unbuilt = shutil.ignore_patterns("objs", "Makefile")
    shutil.copytree(BUILT / "a", tmp_path / "a", ignore=unbuilt)
    run(tool("patch"), "-p1", "--fuzz=0", "-i", BUILT / "quicvn.patch", cwd=tmp_path / "a")
    run("diff", "-r", "-x", "objs", "-x", "Makefile", tmp_path / "a", BUILT / "b")


def test_the_edits_quote_no_line_of_nginx():
    build()
    files = [*BUILT.glob("a/src/event/**/*.[ch]")]
    theirs = {line.strip() for path in files for line in path.read_text().splitlines()}
    ours = re.findall(r"^\|(?!#include) *(.*)", (EXAMPLE / "edits.txt").read_text(), re.M)
    assert len(files) > 40 and len(ours) > 40
    # What is left is as short as a return statement or a brace.
    assert [line for line in ours if line in theirs and len(line) > 20] == []


def test_nginx_has_none_of_quicvn_s_ciphers():
    ciphers = re.compile(r"\b(aes|aes_gcm|ghash|polyval|sha2|hkdf)::|quicvn_flight")
    program, archive = (run(tool("nm"), "-C", one).stdout for one in (build(), LIB / "libquicvn.a"))
    assert re.search(r" [tT] quicvn_server_init", program)
    assert ciphers.search(archive) and not ciphers.search(program)
    # nginx's own are in libcrypto.
    assert not re.search(r"\tv?(aes|pclmul|sha256)", run(tool("objdump"), "-d", build()).stdout)


def test_the_tour():
    shown = run(sys.executable, EXAMPLE / "tour.py", build()).stdout
    assert shown_on("nginx.md") <= set(shown.splitlines()) and page("v1", "v2") in shown
