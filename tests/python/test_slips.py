"""What Python callers pass by habit, and what they do with values."""

import copy
import inspect
import pickle
import warnings

import pytest
import quicvn
from quicvn import V1, V2, Client, ClientConfig, Proceed, Server, ServerConfig
from support import rfc_initial


def unpickled(value):
    return pickle.loads(pickle.dumps(value))


def from_repr(value):
    return eval(repr(value), vars(quicvn).copy())


@pytest.mark.parametrize("clone", [copy.copy, unpickled, from_repr])
def test_a_copied_configuration_resumes_as_its_original_does(clone):
    assert Client(clone(ClientConfig([V2, V1])), resuming=V2).chosen == V2
    assert Client(clone(ClientConfig([V2, V1], original=V1)), resuming=V2).chosen == V1


def test_configurations_are_equal_only_if_they_resume_alike():
    assert len({ClientConfig([V2, V1]), ClientConfig([V2, V1], original=V1)}) == 2
    assert len({ClientConfig([V1]), ClientConfig([V1], original=V1)}) == 1
    assert ClientConfig([V2, V1], switch=False) == ClientConfig([V2, V1], switch=False, original=V2)
    assert ClientConfig([V1]) != ClientConfig([V1], original=0x1A2A3A4A)


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
def test_a_token_is_any_bytes_like_object(kind):
    token = kind(b"h3")
    assert Client(ClientConfig([V1], alpn=[token])).alpn == ("h3",)
    for alpn in ([token], [(token, [V1])]):
        server = Server(ServerConfig([V1], alpn=alpn), V1)
        assert (
            server.on_client_information(None, [token]) == Proceed(V1, token) == Proceed(V1, "h3")
        )


@pytest.mark.parametrize("config", [ClientConfig, ServerConfig])
@pytest.mark.parametrize("kind", [set, frozenset])
def test_a_set_of_preferences_warns_at_the_callers_line(config, kind):
    with pytest.warns(UserWarning, match="no order") as caught:
        config(kind([V2, V1]))
        config([V1], alpn=kind(["h3", "doq"]))
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_a_set_is_fine_where_order_means_nothing():
    with warnings.catch_warnings(action="error"):
        both = {V2, V1}
        ServerConfig([V2, V1], offered=both, fully_deployed=both, alpn={"h3": both})
        assert ClientConfig({V1}) == ClientConfig([V1])


def test_signatures_show_the_real_defaults():
    things = [getattr(quicvn, name) for name in quicvn.__all__]
    native = [one for one in things if callable(one) and one.__name__ in quicvn._native.__all__]
    methods = [one for cls in native if isinstance(cls, type) for one in vars(cls).values()]
    signed = [one for one in native + methods if getattr(one, "__text_signature__", None)]
    assert len(signed) > 50
    assert [one for one in signed if "..." in one.__text_signature__] == []
    for config in (ClientConfig, ServerConfig):
        _, *options = inspect.signature(config).parameters.values()
        assert config([V2, V1], **{one.name: one.default for one in options}) == config([V2, V1])


def test_only_tlss_copy_makes_a_server_verified():
    flight, server = quicvn.FirstFlight(), Server(ServerConfig([V1]), V1)
    flight.feed(rfc_initial(9001))
    assert (server.on_first_flight(flight), server.verified) == (Proceed(V1), False)
    assert server.on_transport_parameters(flight.transport_parameters) == Proceed(V1)
    assert server.verified
    with pytest.raises(ValueError, match="v1"):
        server.reset(V1, ServerConfig([V2]))
    assert server.verified
    server.reset(V2, config=ServerConfig([V2]))
    assert (server.chosen, server.verified) == (V2, False)
