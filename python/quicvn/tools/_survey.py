"""Pickles of 0.1.1 look for `Probe` here."""

from ._probe.result import Probe

__all__ = ["Probe"]
