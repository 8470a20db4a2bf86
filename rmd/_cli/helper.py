"""A second process for a command, whose time goes mostly to imports and to drawing."""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

R = TypeVar("R")


class Helper:
    """A fork that takes calls in order. Where there can be none, they run here when awaited.

    Each call gets the `shared` values as its first arguments. They need no pickling.
    """

    def __init__(self, *shared: Any, wanted: bool = True) -> None:
        self._process, self._shared = None, shared
        if wanted and _can_fork():
            context = multiprocessing.get_context("fork")
            self._pipe, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, self._pipe, shared))
            with theirs, suppress(OSError), warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # about BLAS's idle threads
                process.start()
                self._process = process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._process:
            self._process.terminate()
            self._pipe.close()
            self._process.join()

    def prepare(self, function: Callable[..., object], *arguments: Any) -> None:
        """Work that only makes a later call quicker, so that its failure is of no concern."""
        if self._process:
            with suppress(ConnectionError):
                self._pipe.send((function, arguments, False))

    def start(self, function: Callable[..., R], *arguments: Any) -> Callable[[], R]:
        """Begin a call. What this returns waits for its result, or raises its error."""
        if not self._process:
            return partial(function, *self._shared, *arguments)
        with suppress(ConnectionError):  # waiting will tell
            self._pipe.send((function, arguments, True))
        return self._result

    def _result(self) -> Any:
        try:
            result, error = self._pipe.recv()
        except (EOFError, ConnectionError):
            raise ChildProcessError("the helping process was ended") from None
        if error:
            raise error
        return result


def _can_fork() -> bool:
    """Elsewhere, and beside other threads, a fork may hang. A new interpreter saves no time."""
    if sys.platform != "linux":
        return False
    alone = threading.active_count() == 1 and not multiprocessing.parent_process()
    return alone and len(os.sched_getaffinity(0)) > 1


def _serve(pipe: Connection, parents_end: Connection, shared: tuple[Any, ...]) -> None:
    parents_end.close()  # so that the pipe ends with the parent, however that ends
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            function, arguments, awaited = pipe.recv()
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # leave nothing half written
            answer: tuple[Any, Exception | None]
            try:
                answer = function(*shared, *arguments), None
            except Exception as error:
                error.add_note(traceback.format_exc())
                answer = None, error
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            if awaited:
                pipe.send(answer)
