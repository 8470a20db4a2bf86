"""Limit BLAS to one thread, because its other threads only busy-wait between small products."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, but only if called from the main thread.

    The limit may be process-wide, and two concurrent callers could fail to restore it.
    """
    on_main = threading.current_thread() is threading.main_thread()
    with _libraries().limit(limits=1) if on_main else nullcontext():
        yield


@cache
def _libraries() -> ThreadpoolController:
    import_module("scipy.linalg")  # it may bring a BLAS of its own, beside NumPy's
    return ThreadpoolController().select(user_api="blas")
