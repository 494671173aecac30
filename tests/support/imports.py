"""Finds which files import which, in Rust, Python and C. Each reader gives pairs of paths.

A name that is only passed on, by `pub use` or by a package's `__init__.py`, counts as an import of
the file that defines it. A method call imports nothing.
"""

import ast
import re
from dataclasses import dataclass, field
from pathlib import Path

NOT_CODE = re.compile(r"""//.*|r#"(?s:.*?)"\#|"(?:\\(?s:.)|[^"\\])*"|'(?:\\.|[^'\\])'""")
USE = re.compile(r"(\bpub(?:\(\w+\))? )?\buse ([\w{][^;]*);")


@dataclass
class Module:
    file: Path
    # The names that it takes from elsewhere, and all that it uses, as paths from the root.
    names: dict = field(default_factory=dict)
    uses: list = field(default_factory=list)


def resolve(modules, path):
    """The file that defines what `path` names."""
    at = max(n for n in range(len(path) + 1) if path[:n] in modules)
    module, rest = modules[path[:at]], path[at:]
    if rest and module.names.get(rest[0], path) != path:
        return resolve(modules, module.names[rest[0]] + rest[1:])
    return module.file


def pairs(modules):
    return {(one.file, resolve(modules, path)) for one in modules.values() for path in one.uses}


def load(root, suffix, *indexes):
    def name(file):
        parts = file.relative_to(root).with_suffix("").parts
        return parts[:-1] if file.stem in indexes else parts

    files = (f for f in root.rglob(f"*{suffix}") if "tests" not in name(f))
    return {name(file): Module(file) for file in files}


def rust_code(file):
    """Without comments, strings and unit tests."""
    return re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", NOT_CODE.sub("", file.read_text()))[0]


def use_tree(text):
    """Each name that a `use` brings in, with its path."""
    prefixes, path, name = [()], (), None
    for token in re.findall(r"as \w+|\w+|[{},*]", text + ","):
        if token == "{":
            prefixes.append(path)
        elif token in ",}":
            if name:
                yield name, path
            if token == "}":
                prefixes.pop()
            path = prefixes[-1]
        elif token != "self" and not token.startswith("as "):
            path += (token,)
        name = None if token in "{,}" else path[-1] if token == "self" else token.split()[-1]


def rust(root):
    modules = load(root, ".rs", "mod", "lib")
    code = {own: rust_code(module.file) for own, module in modules.items()}
    macros = {name: own for own in code for name in re.findall(r"macro_rules! (\w+)", code[own])}

    def absolute(own, path):
        supers = path.count("super")
        if path[0] == "crate":
            return path[1:]
        if supers or (*own, path[0]) in modules:
            return own[: len(own) - supers] + path[supers:]
        known = modules[own].names.get(path[0])
        return known and known + path[1:]

    for own, module in modules.items():
        body = re.sub(r"\bmod \w+;|pub\(\w+\)", "", USE.sub("", code[own]))
        for public, tree in USE.findall(code[own]):
            for name, written in use_tree(tree):
                if (path := absolute(own, written)) is not None:
                    module.names[name] = path
                    if not public or re.search(rf"\b{re.escape(name)}\b", body):
                        module.uses.append(path)
        inline = (absolute(own, tuple(p.split("::"))) for p in re.findall(r"\w+(?:::\w+)+", body))
        module.uses += filter(None, inline)
        module.uses += (macros[name] for name in re.findall(r"(\w+)!", body) if name in macros)
    return pairs(modules)


def python(root):
    modules = load(root, ".py", "__init__")
    # The native module imports nothing while it loads.
    modules |= {(stub.stem,): Module(stub) for stub in root.glob("*.pyi")}
    for own, module in modules.items():
        is_package = module.file.stem == "__init__"
        source = module.file.read_text() if module.file.suffix == ".py" else ""
        nodes = [*ast.walk(ast.parse(source))]
        used = {node.id for node in nodes if isinstance(node, ast.Name)}
        for node in nodes:
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            for alias in node.names:
                written = (
                    *(getattr(node, "module", None) or "").split("."),
                    *alias.name.split("."),
                )
                path, level = tuple(filter(None, written)), getattr(node, "level", 0)
                if level or path[0] == root.name:
                    path = own[: len(own) + is_package - level] + path if level else path[1:]
                    name = alias.asname or alias.name
                    module.names[name] = path
                    if not is_package or name in used:
                        module.uses.append(path)
    return pairs(modules)


def c(root):
    """A source file and its header count as one."""
    return {
        (file.with_suffix(".c"), (root / name).with_suffix(".c"))
        for file in root.glob("*.[ch]")
        for name in re.findall(r'^#include "(.*)"', file.read_text(), re.M)
        if (root / name).exists()
    }
