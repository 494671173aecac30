"""As much of QUIC as a handshake takes, around aioquic's TLS.

A whole stack would not do: it cannot be made to lie or to hold a packet back, it would refuse the
faults that the suite has to see, and aioquic's does not speak v2-draft.
"""
