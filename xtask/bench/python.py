"""Prints the benchmark of the Python package, beside sentil's safety filter and rtamt's monitor."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import rtamt
import sentil
import stl_enforce as stl

RUNS = 5
TICKS, TICKS_A_PUSH, PERIOD, WALL, TOP_SPEED = 100_000, 4_000, 0.01, 50.0, 5.0
CART = """period 10ms; input x; input v; output a in [-1, 1]; model der(x) = v; model der(v) = a
    always (abs(x) <= 50 and abs(v) <= 5)"""
ROWS = 1_000_000
# rtamt takes many minutes for a million rows, so it gets fewer, and rows a second are compared.
ROWS_FOR_RTAMT = 20_000
# Two workloads of the manual.
WORKLOADS = {"A": "always[0,10] (x <= 30)", "C": "always[0,10] ((x > 20) -> eventually[0,1] (y < 5))"}


def least_seconds(work: Callable[[], object], runs: int = RUNS) -> float:
    def seconds() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(seconds() for _ in range(runs))


def closed_loop(step: Callable[[float, float, float], float]) -> list[list[float]]:
    """The states and the requests of a cart that is pushed at one wall and then at the other."""
    rows, x, v = [], 0.0, 0.0
    for tick in range(TICKS):
        rows.append([x, v, -1.0 if tick // TICKS_A_PUSH % 2 else 1.0])
        a = step(*rows[-1])
        x, v = x + v * PERIOD + a * PERIOD**2 / 2, v + a * PERIOD
        if abs(x) > WALL:
            raise SystemExit("the cart hit the wall")
    return rows


def barriers(x: float, v: float) -> list[tuple[list[float], float]]:
    """The linear barriers of the section `plants`."""
    walls = [([-sign], 0.4 * sign * v - 0.04 * (WALL - sign * x)) for sign in (-1.0, 1.0)]
    return walls + [([-sign], sign * v - TOP_SPEED) for sign in (-1.0, 1.0)]


def steps() -> None:
    enforcer, safety = stl.Enforcer(CART), sentil.SafetyFilter(sentil.Bounds([-1.0], [1.0]))
    rows = closed_loop(lambda x, v, a: float(enforcer.step([x, v, a])[2]))
    own_rows = closed_loop(lambda x, v, a: float(safety.filter([a], barriers(x, v))[0]))
    # Its barriers are worked out beforehand, so only the call itself is timed.
    calls = [([a], barriers(x, v)) for x, v, a in own_rows]

    def filter_all() -> None:
        for request, rows in calls:
            safety.filter(request, rows)

    def step_all(samples: list[Any]) -> None:
        enforcer.reset()
        for sample in samples:
            enforcer.step(sample)

    theirs = least_seconds(filter_all) / TICKS * 1e6
    print("| a step, given as | ours, µs | sentil, µs | share of its time |\n|---|---|---|---|")
    kinds: dict[str, list[Any]] = {
        "a list": rows,
        "an array": list(np.array(rows)),
        "a dict": [dict(zip("xva", row, strict=True)) for row in rows],
    }
    for kind, samples in kinds.items():
        ours = least_seconds(lambda: step_all(samples)) / TICKS * 1e6  # noqa: B023
        print(f"| {kind} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |")


def monitoring(name: str, formula: str) -> None:
    t = np.arange(ROWS) / 100
    table = {
        "time": t,
        "x": 20 + 9 * np.sin(0.7 * t) + 0.5 * np.sin(13 * t),
        "y": 4 + 5 * np.cos(1.3 * t) + 0.3 * np.sin(17 * t),
    }
    spec = rtamt.StlDenseTimeSpecification()
    for signal in "xy":
        spec.declare_var(signal, "float")
    spec.spec = formula
    spec.parse()
    signals = [[signal, np.column_stack([t, table[signal]])[:ROWS_FOR_RTAMT].tolist()] for signal in "xy"]
    results: list[Any] = []
    theirs = least_seconds(lambda: results.append(spec.evaluate(*signals)), runs=1)
    # rtamt judges every instant, and under `always` so do we.
    ours = least_seconds(lambda: stl.monitor(f"always ({formula})", table).robustness)
    robustness = stl.monitor(formula, table).robustness[0]
    if not math.isclose(robustness, results[0][0][1], abs_tol=1e-9):
        raise SystemExit(f"on {name} the robustness is {robustness}, but {results[0][0][1]} by rtamt")
    ours, theirs = ROWS / ours / 1e6, ROWS_FOR_RTAMT / theirs / 1e6
    print(f"| {name} | {ours:.1f} | {theirs:.3f} | {ours / theirs:.0f}x |")


def main() -> None:
    print("\n## python\n")
    steps()
    print("\n| workload | ours, M rows/s | rtamt | ratio |\n|---|---|---|---|")
    for name, formula in WORKLOADS.items():
        monitoring(name, formula)


if __name__ == "__main__":
    main()
