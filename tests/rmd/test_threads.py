from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import rmd

TIMES = np.sort(np.random.default_rng(0).uniform(0, 200, 200))
TONE = np.sin(np.arange(200))


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    rmd.auto(TONE)  # loads every BLAS
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS cannot be given two threads")
        yield


@pytest.mark.parametrize("arguments", [{"x": TONE}, {"x": np.sin(TIMES), "times": TIMES}])
def test_auto_works_on_one_thread_and_gives_the_others_back(arguments):
    seen = []
    rmd.auto(**arguments, progress=lambda _: seen.append(blas_threads()))
    assert (seen[0], blas_threads()) == ({1}, {2})


def test_the_threads_come_back_after_an_error():
    with pytest.raises(ZeroDivisionError):
        rmd.auto(TONE, progress=lambda _: 1 / 0)
    assert blas_threads() == {2}


def test_a_call_on_another_thread_leaves_the_limit_alone():
    seen = set()
    with ThreadPoolExecutor(1) as pool:
        before = pool.submit(blas_threads).result()
        pool.submit(rmd.auto, TONE, progress=lambda _: seen.update(blas_threads())).result()
    assert seen == before
