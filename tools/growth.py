"""Measure how time and memory grow when k, the rows or the constraints are multiplied by ten.

Each case is read, built by `greedy` and verified, in a process of its own. Run it on a quiet
machine: python tools/growth.py
"""

import multiprocessing
import random
import resource
import time

import pcaopt


def model(k, v, rules):
    """Pairs of k parameters, with random rules that each tie two neighbours."""
    rng = random.Random(0)
    constraints = []
    for _ in range(rules):
        first = rng.randrange(k - 3)
        second = first + rng.randint(1, 3)
        constraints.append(f"p{first} != {rng.randrange(1, v)} or p{second} != {rng.randrange(v)}")
    return {"parameters": {f"p{c}": list(range(v)) for c in range(k)}, "constraints": constraints}


def measure(shape):
    pcaopt.solve(model(12, 5, 30), pipeline="greedy")  # loads the kernels
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    source, started = model(*shape), time.process_time()
    result = pcaopt.solve(source, pipeline="greedy")
    seconds = time.process_time() - started
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    return result.rows, result.coverage[0]["sets"], seconds, megabytes


def main():
    print("| Case | k, v, rules | Rows | Rows x sets | CPU seconds | Added MB |")
    print("|---|---|--:|--:|--:|--:|")
    shapes = {
        "usual": (100, 5, 50),
        "10 x k": (1000, 5, 50),
        "10 x rows": (100, 17, 50),
        "10 x rules": (100, 5, 500),
        "10 x k and rules": (1000, 5, 500),
    }
    for name, shape in shapes.items():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            rows, sets, seconds, megabytes = pool.apply(measure, (shape,))
        print(f"| {name} | {str(shape)[1:-1]} | {rows} | {rows * sets:,} |", end=" ")
        print(f"{seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
