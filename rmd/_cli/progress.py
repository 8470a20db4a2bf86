"""A progress line on standard error, shown only when the work takes a long time."""

import os
import sys
import threading
import time
from typing import Self

PATIENCE = 2.0  # seconds before anything shows
LOG_INTERVAL = 10.0  # seconds between lines when standard error is not a terminal


class Progress:
    """One line with the stage and the time so far. A thread keeps it moving through long steps."""

    def __init__(self, *, quiet: bool) -> None:
        self._quiet, self._stage, self._width = quiet, "", 0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._report, daemon=True)

    def __enter__(self) -> Self:
        if not self._quiet:
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        if not self._quiet:
            self._thread.join()
        self._clear()

    def show(self, stage: str) -> None:
        self._stage = stage

    def note(self, text: str) -> None:
        if not self._quiet:
            self._clear()
            print(f"note: {text}", file=sys.stderr)

    def tell(self, text: str) -> None:
        """Print a result immediately. A closed pipe, as from `head`, does not stop the work."""
        if self._quiet:
            return
        self._clear()
        try:
            print(text, flush=True)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def _report(self) -> None:
        start, live = time.monotonic(), sys.stderr.isatty()
        pause = PATIENCE if live else LOG_INTERVAL
        while not self._done.wait(pause):
            line = f"{self._stage} ({time.monotonic() - start:.0f} s)"
            if live:
                line, self._width, pause = "\r" + line.ljust(self._width), len(line), 0.25
            print(line, end="" if live else "\n", file=sys.stderr, flush=True)

    def _clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
