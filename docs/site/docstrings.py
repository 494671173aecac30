"""Joins the native module's docstrings to its stub's types, and wants one on each public name."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import griffe

PUBLIC = ("quicvn", "quicvn.tools", "quicvn.aioquic")


class Docstrings(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        copy_docstrings(import_module("quicvn._native"), pkg["_native"])
        modules = (pkg.modules_collection[name] for name in PUBLIC)
        if names := [name for module in modules for name in undescribed(module)]:
            raise SystemExit(f"These public names have no description: {', '.join(names)}")


def copy_docstrings(native: object, stub: griffe.Object) -> None:
    for name, member in list(stub.members.items()):
        if name == "__new__":
            # A class's signature is taken from __init__.
            member.name, member.returns = "__init__", None
            stub.set_member("__init__", member)
        elif not (name.startswith("_") or member.is_alias or member.docstring):
            value = getattr(native, name)
            # A constant has only the docstring of its type.
            if value.__doc__ and value.__doc__ != type(value).__doc__:
                member.docstring = griffe.Docstring(value.__doc__, parent=member)
            copy_docstrings(value, member)


def undescribed(parent: griffe.Object) -> Iterator[str]:
    names = parent.exports or [name for name in parent.members if not name.startswith("_")]
    for member in (parent[str(name)] for name in names):
        if not member.docstring:
            yield member.path
        if member.is_class:
            yield from undescribed(member)
