"""What a call's answer depends on: its settings, the code that it reaches, and its files."""

import ast
import hashlib
import json
import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

OURS = {"rmd", "baselines", "experiments"}
PACKAGES = ("numpy", "scipy", "vmdpy", "EMD-signal")


def fingerprint(call: dict[str, Any]) -> str:
    """A name that changes whenever the call's answer might."""
    entries = list(_entries(call))
    code = sorted(_code(value) for key, value in entries if key == "_target_")
    files = [_digest(Path(value).read_bytes()) for key, value in entries if key == "path" and value]
    return _digest(json.dumps([call, code, files, _versions()], sort_keys=True).encode())


def _entries(node: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        yield from _entries(value) if isinstance(value, dict) else [(key, value)]


@cache
def _versions() -> list[str]:
    return [version(package) for package in PACKAGES]


@cache
def _code(target: str) -> str:
    """The syntax of a function's module and of all ours that it imports. Comments do not count."""
    modules = [_home(*target.rsplit(".", 1))]
    ours = OURS | {target.partition(".")[0]}
    for module in modules:
        modules += sorted(set(_imports(module, ours)) - set(modules))
    return _digest("".join(ast.dump(_syntax(module)) for module in sorted(modules)).encode())


@cache
def _syntax(module: str) -> ast.Module:
    return ast.parse(Path(str(import_module(module).__file__)).read_bytes())


def _imports(importer: str, ours: set[str]) -> Iterator[str]:
    for node in ast.walk(_syntax(importer)):
        match node:
            case ast.ImportFrom(module=written, level=level):
                name = "." * level + (written or "")
                module = resolve_name(name, import_module(importer).__package__)
                if module.partition(".")[0] in ours:
                    yield from (_home(module, alias.name) for alias in node.names)
            case ast.Attribute(value=ast.Name(id="rmd" | "baselines" as package)):
                yield _home(package, node.attr)


def _home(module: str, name: str) -> str:
    """The module that defines a name, so that one method does not depend on all of its package."""
    if not hasattr(import_module(module), "__path__"):
        return module
    found = pkgutil.resolve_name(f"{module}.{name}")
    return str(getattr(found, "__module__", getattr(found, "__name__", module)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]
