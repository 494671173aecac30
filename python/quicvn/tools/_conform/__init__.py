"""The conformance suite: a scripted peer that breaks one rule at a time, and judges the answer.

`client/cases.py` and `server/cases.py` are the tables of rules, and the modules beside them hold
the scripts. `wire` is the handshake that the scripts steer. Nothing here asks quicvn's `Client`
or `Server` for a decision, so the suite can judge stacks that are built on them.
"""
