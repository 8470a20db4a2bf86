"""Compiled versions of the loops that take the most time.

The NumPy function marked `@compiled` is the reference. A Cython function of the same name in this
package replaces it if the installation found a C compiler. The two differ only by rounding.
"""

import os
import zlib
from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

DEFINITIONS: list[Callable[..., Any]] = []


def compiled(definition: F) -> F:
    DEFINITIONS.append(definition)
    return getattr(extension(), definition.__name__) if extension() else definition


def compiled_for_real(definition: F) -> F:
    """Like `compiled`, but use the compiled version only if the first argument is real."""
    twin = compiled(definition)

    @wraps(definition)
    def either(first: Any, *rest: Any) -> Any:
        return (definition if first.dtype.kind == "c" else twin)(first, *rest)

    return cast(F, either)


@cache
def extension() -> ModuleType | None:
    """Return the compiled module, or None if it is disabled, missing or out of date."""
    if os.environ.get("RMD_KERNELS") == "0":
        return None
    try:
        module = import_module("rmd._kernels.native")
    except ImportError:
        return None
    return module if checksum() == module.CHECKSUM else None


def checksum() -> int:
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.pxi")))))
