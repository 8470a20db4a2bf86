"""Hash the inputs of a call: its settings, the code that it imports, and its files."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from experiments.sources import Source, reach, syntax, versions


def fingerprint(call: dict[str, Any], *, with_our_code: bool = True) -> str:
    """Return a hash that changes whenever the call's result might change."""
    code = sorted(_code(target, with_our_code) for target in values_of("_target_", call))
    paths = [
        Path(v)
        for key in ("path", "truth_path")
        for v in values_of(key, call)
        if isinstance(v, str)
    ]
    files = [_file(path, path.stat().st_mtime_ns) for path in paths if path.is_file()]
    return digest(json.dumps([call, code, files], sort_keys=True, default=str).encode())


def values_of(wanted: str, node: dict[str, Any]) -> Iterator[Any]:
    """The values of one key, at any depth."""
    for key, value in node.items():
        if isinstance(value, dict):
            yield from values_of(wanted, value)
        elif key == wanted:
            yield value


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


@cache
def _code(target: str, with_ours: bool) -> str:
    sources, packages = reach(target, into_ours=with_ours)
    texts = [_meaning(sources[module]) for module in sorted(sources)]
    return digest(json.dumps([texts, versions(packages)]).encode())


@cache
def _meaning(source: Source) -> str:
    """Hash a module's syntax tree, which ignores comments and layout."""
    tree = syntax(source)
    return digest(ast.dump(tree).encode() if tree else source.content)


@cache
def _file(path: Path, modified: int) -> str:
    return digest(path.read_bytes())
