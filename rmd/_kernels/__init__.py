"""Compiled twins of the loops in which a profile found the time.

The NumPy function marked `@compiled` is the definition. Its twin, of the same name in a Cython
file here, stands in for it where the install found a C compiler, and differs only by rounding.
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
    """For a twin that serves only where the first argument is real."""
    twin = compiled(definition)

    @wraps(definition)
    def either(first: Any, *rest: Any) -> Any:
        return (definition if first.dtype.kind == "c" else twin)(first, *rest)

    return cast(F, either)


@cache
def extension() -> ModuleType | None:
    """The kernels, unless they are switched off, missing, or older than a checkout's sources."""
    if os.environ.get("RMD_KERNELS") == "0":
        return None
    try:
        module = import_module("rmd._kernels.native")
    except ImportError:
        return None
    return module if checksum() == module.CHECKSUM else None


def checksum() -> int:
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.pxi")))))
