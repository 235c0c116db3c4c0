"""`npm run bench:python`: what the package adds to the solver's own time, as ratios in one run."""

import statistics
import subprocess
import time

import numpy as np

import isoarea


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def ratio(ours, other, rounds):
    pairs = [(seconds(ours), seconds(other)) for _ in range(rounds)]
    first, second = (statistics.median(times) for times in zip(*pairs, strict=True))
    share = statistics.median(a / b for a, b in pairs)
    return f"{1000 * first:.1f} ms | {1000 * second:.1f} ms | {share:.3f} |"


def tiny():
    isoarea.run("four-modes", size=16, until=0.1)


def command():
    words = ["isoarea", "run", "four-modes", "--size", "16", "--until", "0.1"]
    subprocess.run(words, check=True, capture_output=True)


def stepping(source):
    solver = isoarea.Solver("four-modes", size=128, dt=1e-4)
    solver.advance_to(max_steps=500, source=source)
    return lambda: solver.advance_to(max_steps=200, source=source)


tiny()
print(f"On {isoarea.adapter().name}. Medians.\n")
print("| Work | Against | Its time | The other's | Ratio |\n| --- | --- | --- | --- | --- |")
print("| A further run of a tiny case | The command |", ratio(tiny, command, 15))
noise = 1e-9 * np.random.default_rng(1).standard_normal((128, 128))
for name, term in {"None": None, "zeros": 0 * noise, "a fixed field": noise}.items():
    row = ratio(stepping(lambda _, term=term: term), stepping(None), 25)
    print(f"| 200 steps at 128², with a closure that returns {name} | No closure |", row)
