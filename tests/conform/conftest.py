import json
from collections import defaultdict
from types import SimpleNamespace

import pytest
from conform.peers.model_client import ModelClient
from quicvn._cli import main
from quicvn.tools._conform.client import trial


@pytest.fixture
def model_client(monkeypatch):
    """Gives a command for which the suite starts the model client, since a thread is quicker."""

    def install(bug=None, *, words=b"", route=int, **options):
        folders = defaultdict(lambda: {"words": words})

        def start(_, values):
            return ModelClient(route(values["port"]), folders[values["folder"]], bug, **options)

        monkeypatch.setattr(trial, "Command", start)
        return ["model", "{port}"]

    return install


@pytest.fixture
def conform(capsys):
    """Runs `quicvn conform` in this process, and checks its exit status."""

    def run(*arguments, status=0):
        returned = main(["conform", *map(str, arguments)])
        out, err = capsys.readouterr()
        assert returned == status, out + err
        lines = [*map(json.loads, out.splitlines())] if "--json" in arguments else []
        return SimpleNamespace(out=out, err=err, lines=lines)

    return run
