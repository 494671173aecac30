import json
from types import SimpleNamespace

import pytest
from quicvn._cli import main


@pytest.fixture
def quicvn(capsys):
    """Runs the command in this process, and checks its exit status."""

    def run(*arguments, status=0):
        try:
            exited = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            exited = stop.code
        out, err = capsys.readouterr()
        assert exited == status, out + err
        lines = [json.loads(line) for line in out.splitlines()] if "--json" in arguments else []
        return SimpleNamespace(out=out, err=err, lines=lines, json=lines[0] if lines else None)

    return run


@pytest.fixture
def saved(tmp_path):
    """Writes a capture, and gives its path."""

    def save(capture):
        (tmp_path / "capture").write_bytes(capture)
        return tmp_path / "capture"

    return save
