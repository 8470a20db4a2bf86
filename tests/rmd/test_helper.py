"""Each case runs in a new interpreter, since pytest's own threads rule out a fork."""

import os
import subprocess
import sys
from textwrap import dedent

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2,
    reason="there is a helper only on Linux with two cores",
)

PRELUDE = """
import multiprocessing, os, threading, time
from pathlib import Path
from rmd._cli.helper import Helper
"""


@pytest.fixture
def output_of(tmp_path):
    def run(script):
        command = [sys.executable, "-c", PRELUDE + dedent(script)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert done.stderr == ""
        return done.stdout.strip()

    return run


def test_calls_run_elsewhere_in_order_and_a_failed_preparation_is_passed_over(output_of):
    script = """
    def remember(seen, value): seen.append(1 / value)
    def report(seen): return os.getpid(), seen
    with Helper([]) as helper:
        for value in (1, 0, 2):
            helper.prepare(remember, value)
        process, seen = helper.start(report)()
    print(process == os.getpid(), seen, multiprocessing.active_children())
    """
    assert output_of(script) == "False [1.0, 0.5] []"


@pytest.mark.parametrize(
    "hindrance",
    [
        "wanted = False",
        "threading.Thread(target=time.sleep, args=(60,), daemon=True).start()",
        "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])",
        "os.fork = lambda: os.close(-1)",
    ],
)
def test_without_a_fork_the_call_runs_here(output_of, hindrance):
    script = f"""
    wanted = True
    {hindrance}
    with Helper(wanted=wanted) as helper:
        helper.prepare(print, "not needed")
        print(helper.start(os.getpid)() == os.getpid())
    """
    assert output_of(script) == "True"


@pytest.mark.parametrize(
    ("call", "error"), [("int, 'x'", "ValueError"), ("os._exit, 9", "ChildProcessError")]
)
def test_a_failure_reaches_the_caller(output_of, call, error):
    script = f"""
    with Helper() as helper:
        try:
            helper.start({call})()
        except Exception as error:
            print(type(error).__name__)
    """
    assert output_of(script) == error


def test_a_helper_that_is_ended_leaves_nothing_half_written(output_of):
    script = """
    from rmd._results.writing import whole_file
    def write():
        with whole_file(Path("picture.pdf"), overwrite=True) as path:
            path.write_text("half")
            Path("begun").touch()
            time.sleep(100)
    with Helper() as helper:
        helper.start(write)
        while not Path("begun").exists():
            time.sleep(0.01)
    print(os.listdir())
    """
    assert output_of(script) == "['begun']"


def test_the_helper_ends_with_a_parent_that_is_killed(output_of):
    """The output ends only when no process holds it open."""
    script = """
    helper = Helper()
    print(helper.start(os.getpid)() == os.getpid(), flush=True)
    os.kill(os.getpid(), 9)
    """
    assert output_of(script) == "False"


def test_the_command_draws_the_same_picture_with_a_helper_as_without(output_of):
    script = """
    import numpy as np
    from rmd._cli import main
    np.savetxt("tone.txt", np.sin(np.arange(200)))
    for folder, main.SMALL_FILE in (("helped", 10**6), ("alone", 0)):
        main.main(["decompose", "tone.txt", "--quiet", "--forecast", "9", "--out", folder])
    for name in ("modes.png", "forecast.png"):
        print(Path("helped", name).read_bytes() == Path("alone", name).read_bytes())
    """
    assert output_of(script).split() == ["True", "True"]
