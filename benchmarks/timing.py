"""The clock. This module is also used in the peers' environment, so it imports nothing of ours."""

import time
from collections.abc import Callable
from typing import Any


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start
