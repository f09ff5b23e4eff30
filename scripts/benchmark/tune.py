"""Searches for the constants with which AUTO is fastest and still finds every point to 1e-7."""

import math
import random
import sys
import time
from dataclasses import replace

from .auto import Auto
from .problem import ACCURACY, MISSED, BenchError, Run, Table, format_constants, has_mesh
from .process import execute, relative_error

INTERVALS = [2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 30, 40, 50, 65, 80, 100, 150]
STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10, 20, 50]
TOLERANCES = [1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2]

# A change must gain this share of the time, or it may be noise.
GAIN = 0.04

FINE = {"EPSL": 1e-10, "EPSU": 1e-10, "EPSS": 1e-9, "ITNW": 12, "NWTN": 12}


def with_dependants(auto: Auto, first: Run) -> list[Run]:
    """A run, and those that restart from it, directly or not."""
    chain = [first]
    for run in auto.row.runs:
        if any(run.given.get("s") == earlier.name for earlier in chain):
            chain.append(run)
    return chain


def cost(auto: Auto, chain: list[Run], limit: float) -> float:
    """The processor time of some runs; infinite if it passes the limit or a point is missed."""
    seconds = 0.0
    for run in chain:
        try:
            # The clock's time is longer than the processor's on a busy machine.
            seconds += execute(auto.prepare(run), auto.folder, min(2 * limit + 0.05, 30)).processor
            auto.verify(run)
        except BenchError:
            return math.inf
        checks = (check for check in auto.row.checks if check["auto"]["run"] == run.name)
        if seconds > limit or any(
            not relative_error(auto, check) <= (MISSED if check.get("rough") else ACCURACY)
            for check in checks
        ):
            return math.inf
    return seconds


def near(ladder: list[float] | list[int], value: float, reach: int) -> list[float]:
    """The rungs around a value."""
    index = min(range(len(ladder)), key=lambda i: abs(math.log(ladder[i] / value)))
    return list(ladder[max(index - reach, 0) : index + reach + 1])


def propose(run: Run, dice: random.Random) -> Table:
    """A run's tuned constants with one to three of them changed."""
    now = run.constants()
    first = dice.choice(near(STEPS, abs(now["DS"]), 3))
    tolerance = dice.choice(TOLERANCES)
    moves: list[Table] = [
        {"DSMAX": dice.choice(near(STEPS, now["DSMAX"], 3))},
        {"DS": math.copysign(first, now["DS"]), "DSMAX": max(first, now["DSMAX"])},
        {"EPSL": tolerance, "EPSU": tolerance},
        {"EPSS": dice.choice(TOLERANCES)},
        {"ITNW": dice.choice([3, 5, 8, 12])},
    ]
    if has_mesh(run):
        degree = dice.randint(3, 7)
        intervals = dice.choice(near(INTERVALS, now["NTST"] * now["NCOL"] / degree, 3))
        moves += [
            {"NCOL": degree, "NTST": intervals},
            {"NTST": dice.choice(near(INTERVALS, now["NTST"], 2))},
            {"NWTN": dice.choice([1, 2, 3, 5])},
            {"IAD": dice.choice([1, 2, 3, 5])},
        ]
    tuned = dict(run.tuned)
    for move in dice.sample(moves, dice.randint(1, 3)):
        tuned |= move
    return tuned


def attempt(auto: Auto, run: Run, trial: Table, best: float) -> float:
    """Adopts a trial if it is faster and spoils no later run; returns the run's time then."""
    challenger = replace(run, tuned=trial)
    later = with_dependants(auto, run)[1:]
    if cost(auto, [challenger], 1.3 * best) < math.inf:
        # A machine's speed drifts, so the two are timed in turns.
        turns = range(4 if best < 0.3 else 1)
        pairs = [[cost(auto, [each], math.inf) for each in (run, challenger)] for _ in turns]
        best, seconds = min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)
        if seconds < (1 - GAIN) * best and cost(auto, later, math.inf) < math.inf:
            run.tuned = trial
            return seconds
        if later:
            cost(auto, [run, *later], math.inf)
    elif later:
        cost(auto, [run], math.inf)
    return best


def tune(auto: Auto, seconds: float) -> None:
    """A random search from the stored constants. The slowest runs get the most trials."""
    runs, dice = auto.row.runs, random.Random()
    times = [cost(auto, [run], math.inf) for run in runs]
    if math.inf in times:
        name = runs[times.index(math.inf)].name
        raise BenchError(f"to be tuned, the run {name} must first reach {ACCURACY}: refine it")
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        (index,) = dice.choices(range(len(runs)), times)
        times[index] = attempt(auto, runs[index], propose(runs[index], dice), times[index])
    for run, taken in zip(runs, times, strict=True):
        print(f"  {run.name}: {1e3 * taken:.1f} ms, {format_constants(run.tuned)}", file=sys.stderr)


def print_references(auto: Auto) -> None:
    """Prints the checked values from two fine meshes, to show on which digits they agree."""
    for factor in (2, 3):
        for run in auto.row.runs:
            mesh = {"NCOL": 7, "NTST": factor * run.given["NTST"]} if has_mesh(run) else {}
            run.tuned = FINE | mesh
        for command in auto.commands():
            execute(command, auto.folder)
        for check in auto.row.checks:
            values = auto.candidates(check)
            distances = {abs(value - check["reference"]): value for value in values}
            nearest = distances[min(distances)] if values else "missed"
            print(f"{auto.row.name}, {factor} times the intervals, {check['name']}: {nearest}")
