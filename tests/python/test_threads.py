"""Threads may share a context. Without the global lock, these calls do run side by side."""

from concurrent.futures import ThreadPoolExecutor

import quicvn as q
from quicvn import V1, V2
from support import rfc_initial


def test_shared_contexts_take_calls_one_at_a_time():
    client = q.Client(q.ClientConfig([V2, V1], original=V2))
    server, flight = q.Server(q.ServerConfig([V2, V1]), V1), q.FirstFlight()
    datagram = rfc_initial(9001)

    def work(_):
        reactions = [client.on_offered_versions([V1]) for _ in range(2000)]
        for _ in range(2000):
            assert flight.feed(datagram) and server.on_first_flight(flight) == q.Proceed(V1)
        return reactions.count(q.Restart(V1))

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(work, range(4))) == 1
