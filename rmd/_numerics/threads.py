"""Keep BLAS on one thread through many small products, between which its others only spin."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Only on the main thread: the limit may be shared, and two callers could leave it on."""
    on_main = threading.current_thread() is threading.main_thread()
    with _libraries().limit(limits=1) if on_main else nullcontext():
        yield


@cache
def _libraries() -> ThreadpoolController:
    import_module("scipy.linalg")  # it may bring a BLAS of its own, beside NumPy's
    return ThreadpoolController().select(user_api="blas")
