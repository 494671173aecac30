"""Lets a result class that has gained fields load what an earlier release pickled."""

from dataclasses import MISSING, fields
from typing import Any, TypeVar

T = TypeVar("T")


def grown(cls: type[T]) -> type[T]:
    """Goes above `@dataclass`. A pickle lists a frozen class's fields by position, so each new
    field comes last and has a default."""
    cls.__setstate__ = _restore  # type: ignore[attr-defined]
    return cls


def _restore(result: Any, state: Any) -> None:
    all_fields = fields(result)
    # A class that is not frozen is pickled as (None, its fields by name).
    by_position = zip((field.name for field in all_fields), state, strict=False)
    stored = dict(by_position) if isinstance(state, list) else state[1]
    for field in all_fields:
        default = field.default if field.default_factory is MISSING else field.default_factory()
        object.__setattr__(result, field.name, stored.get(field.name, default))
