"""Our stacks complete handshakes with each other, and with the peers of `make conform-table`."""

from itertools import product

import pytest
from conform.handshakes import OTHER_CLIENTS, OTHER_SERVERS, OUR_CLIENTS, OUR_SERVERS
from conform.peers import outside, stacks
from support import lock, ngtcp2, run

pytestmark = pytest.mark.peers


@pytest.fixture(scope="module", autouse=True)
def built():
    with lock("peers"):
        outside.install()
    ngtcp2.build()
    stacks.build_nginx()


@pytest.mark.parametrize(
    ("client", "server"),
    [*product(OUR_CLIENTS, OUR_SERVERS | OTHER_SERVERS), *product(OTHER_CLIENTS, OUR_SERVERS)],
)
def test_a_handshake(client, server):
    run(*outside.isolated("conform.handshakes", client, server))
