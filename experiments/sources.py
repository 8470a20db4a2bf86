"""Find the code that a function imports: ours, the user's own, and installed packages."""

import ast
import pkgutil
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec, resolve_name
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

OURS = ("rmd", "baselines", "experiments")


class Source(NamedTuple):
    """A module's file. `name` is its path from the folder that it is imported from."""

    name: str
    path: Path
    content: bytes


class Reach(NamedTuple):
    """Each module's source, and the top-level names of the installed packages that they import."""

    sources: dict[str, Source]
    packages: set[str]


def is_ours(name: str) -> bool:
    return name.partition(".")[0] in OURS


@cache
def reach(target: str, *, into_ours: bool) -> Reach:
    """Find the code that `target` imports, including imports inside functions."""
    module, _, name = target.rpartition(".")
    found, pending = Reach({}, set()), [*_with_parents(_home(module, name))]
    for module in pending:
        top = module.partition(".")[0]
        if module in found.sources or top in sys.stdlib_module_names:
            continue
        if top not in OURS and _is_installed(top):
            found.packages.add(top)
        elif (into_ours or top not in OURS) and (source := _source(module)):
            found.sources[module] = source
            pending += _imports(source)
    return found


def versions(packages: set[str]) -> dict[str, str]:
    """Map the distributions that provide these import names to their versions."""
    names = {name for package in packages for name in _distributions().get(package, ())}
    return {name: version(name) for name in sorted(names)}


@cache
def syntax(source: Source) -> ast.Module | None:
    """Parse a module. Return None if it is compiled or has a syntax error."""
    with suppress(SyntaxError, ValueError):
        return ast.parse(source.content)
    return None


_distributions = cache(packages_distributions)


@cache
def _source(module: str) -> Source | None:
    try:
        spec = find_spec(module)
    except (ImportError, ValueError, AttributeError):  # a name inside a module, and no module
        return None
    if spec is None or not spec.has_location:
        return None
    path = Path(str(spec.origin))
    folders = module.split(".")[: None if spec.submodule_search_locations else -1]
    return Source("/".join([*folders, path.name]), path, path.read_bytes())


@cache
def _is_installed(top: str) -> bool:
    spec = find_spec(top)
    place = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    libraries = {Path(sysconfig.get_path(kind)).name for kind in ("purelib", "platlib")}
    return bool(place) and not libraries.isdisjoint(Path(str(place)).parts)


def _imports(source: Source) -> Iterator[str]:
    package = source.name.rpartition("/")[0].replace("/", ".")
    for node in ast.walk(syntax(source) or ast.Pass()):
        match node:
            case ast.Import(names=names):
                yield from (each for alias in names for each in _with_parents(alias.name))
            case ast.ImportFrom(module=written, level=level) if package or not level:
                module = resolve_name("." * level + (written or ""), package)
                for alias in node.names:
                    yield from _with_parents(_home(module, alias.name))
            case ast.Attribute(value=ast.Name(id="rmd" | "baselines" as ours)):
                yield _home(ours, node.attr)


def _with_parents(module: str) -> Iterator[str]:
    """Yield a module and its parent packages. Our packages only re-export, so they are skipped."""
    if not is_ours(module):
        yield from accumulate(module.split("."), "{}.{}".format)
    elif module not in OURS:
        yield module


def _home(module: str, name: str) -> str:
    """The module that defines a name, so that one method does not depend on all of its package."""
    if not is_ours(module):
        return f"{module}.{name}"  # a submodule, or else passed over
    with suppress(ImportError, AttributeError, ValueError):
        if hasattr(import_module(module), "__path__"):
            found = pkgutil.resolve_name(f"{module}.{name}")
            return str(getattr(found, "__module__", getattr(found, "__name__", module)))
    return module
