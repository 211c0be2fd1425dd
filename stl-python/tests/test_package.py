import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest
import stl_enforce

PACKAGE = Path(__file__).parents[1]


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True, timeout=300).stdout


def test_the_manual_shows_what_happens():
    for failed, tried in [
        doctest.testfile(str(PACKAGE / "README.md"), module_relative=False),
        doctest.testmod(stl_enforce),
    ]:
        assert tried > 0 and failed == 0


@pytest.mark.parametrize("example", ["cart.py", "mountain_car.py"])
def test_only_the_agent_without_a_shield_violates(example):
    without, shielded = map(int, re.findall(r": (\d+) of 20", python(PACKAGE / "examples" / example, "20")))
    assert without > 10 and shielded == 0


def test_the_extras_are_optional():
    absent = "import sys; sys.modules.update(pandas=None, gymnasium=None); import stl_enforce as stl; "
    assert python("-c", absent + "print(stl.enforce('always x <= 1', {'t': [0], 'x': [2]}).output['x'])") == "[1]\n"


def test_the_command_gives_its_exit_code():
    arguments = [Path(sys.executable).with_name("stl"), "monitor", "-e", "always x <= 1"]
    assert subprocess.run(arguments, input=b"time,x\n0,2\n", capture_output=True, check=False).returncode == 1


def test_another_thread_runs_during_a_long_call_and_can_interrupt_it():
    # Each row needs a search for the nearest point of a curved set, so the call would outlast the time-out.
    script = """
import _thread, signal, threading, numpy as np, stl_enforce as stl
# A shell starts its background jobs with Ctrl-C ignored, and Python then installs no handler.
signal.signal(signal.SIGINT, signal.default_int_handler)
policy = stl.Policy("input s; rule a: always (s > 0 -> eventually[0, 3] x >= 1); rule b: always (x^2 + y^4 <= 2)")
random = np.random.default_rng(1)
table = {"time": np.arange(10**7) / 100, "s": random.random(10**7) - 0.5, "x": random.random(10**7) + 5, "y": np.full(10**7, 5)}
threading.Timer(1, _thread.interrupt_main).start()
try:
    stl.enforce(policy, table)
except KeyboardInterrupt:
    print("interrupted")
"""
    assert python("-c", script) == "interrupted\n"
