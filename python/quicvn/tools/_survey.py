"""Pickles of 0.1.1 look for `Probe` here."""

from ._probe.survey import Probe

__all__ = ["Probe"]
