"""`make demo`, as the README gives it."""

import pytest
from support import run


def demo(*variables, status=0):
    return run("make", "-s", "demo", *variables, status=status)


def test_the_tour_shows_each_kind_of_negotiation():
    real, switch, restart, downgrade, flight = demo().stdout.split("\n\n")[-5:]
    assert "aioquic" in real and "ngtcp2" in real and "switches to v2-draft" in real
    assert "both ends use v2" in switch
    assert "restarts in v1" in restart and "both ends use v1" in restart
    assert "closes with 0x11 (downgrade)" in downgrade
    assert '"localhost"' in flight and "switches to v2" in flight


@pytest.mark.parametrize(
    ("block", "status", "words"),
    [
        ("11 0C 00:00:00:01 0x6B3343CF 00000001", 0, "switches to v2"),
        ("1103000001", 2, "closes with 0x08 (malformed_information)"),
        ("11; echo $(id)", 2, "character 3 is not hexadecimal"),
        ("110", 2, "odd number"),
    ],
)
def test_a_block_of_ones_own(block, status, words):
    done = demo(f"BLOCK={block}", status=status)
    assert words in done.stdout + done.stderr
