"""Times stlrom's dense robustness. Arguments: a formula and a CSV file of time, x, y. Prints seconds and the value at 0."""

import sys
import time

import stlrom


def measure(formula: str, samples: list[list[float]]) -> tuple[float, float]:
    driver = stlrom.STLDriver()
    if not driver.parse_string(f"signal x, y\nphi := {formula}"):
        raise SystemExit(f"stlrom cannot parse {formula}")
    for sample in samples:
        driver.add_sample(sample)
    monitor = driver.get_monitor("phi")
    start = time.perf_counter()
    monitor.eval_rob(0.0, samples[-1][0] - 12.0)
    return time.perf_counter() - start, monitor.rob


def main(formula: str, path: str) -> None:
    with open(path, encoding="utf-8") as lines:
        samples = [[float(cell) for cell in line.split(",")] for line in list(lines)[1:]]
    print(*min(measure(formula, samples) for _ in range(3)))


if __name__ == "__main__":
    main(*sys.argv[1:])
