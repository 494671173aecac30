"""The examples in the manual."""

import re

from . import ROOT


def blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.M | re.S)


def shown_on(name):
    """The lines of a page's first output, for one that takes more to run than tests/docs has."""
    text = next(text for language, text in blocks(ROOT / "docs" / name) if language == "text")
    return set(text.splitlines())
