"""Runs and measures processes, on one thread."""

import os
import resource
import subprocess
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from .problem import BenchError, Table

GNU_TIME = "/usr/bin/time"
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

Command = Sequence[str | Path]


class Outcome(NamedTuple):
    """What a process took, in seconds, and what it printed."""

    wall: float
    processor: float
    output: str


class Work(Protocol):
    """Processes that are timed together."""

    folder: Path

    def commands(self) -> Iterator[Command]:
        """Yields each command once the folder is ready for it."""


class Side(Work, Protocol):
    """One program's way to solve one problem."""

    def candidates(self, check: Table) -> list[float]:
        """The computed values among which a check's should be."""

    def steps(self) -> int:
        """The number of points on all its curves."""


def execute(command: Command, folder: Path, timeout: float | None = None) -> Outcome:
    """Runs a command that must succeed."""
    words = " ".join(map(str, command))
    before, start = children_seconds(), time.perf_counter()
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            env=ONE_THREAD,
            text=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=timeout,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise BenchError(str(error)) from error
    wall = time.perf_counter() - start
    if result.returncode != 0:
        raise BenchError(f"{words} failed with status {result.returncode}:\n{result.stdout}")
    return Outcome(wall, children_seconds() - before, result.stdout)


def children_seconds() -> float:
    """The processor time of all finished child processes."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def wall_seconds(side: Work) -> float:
    """The time spent inside a side's processes."""
    return sum(execute(command, side.folder).wall for command in side.commands())


def seconds_and_megabytes(side: Work) -> tuple[float, float]:
    """A run under GNU time, as Python's own wait4 would count the interpreter's memory too."""
    report = side.folder / "memory"
    seconds, kibibytes = 0.0, 0
    for command in side.commands():
        measured: Command = [GNU_TIME, "--format=%M", f"--output={report}", *command]
        seconds += execute(measured, side.folder).wall
        kibibytes = max(kibibytes, int(report.read_text()))
    return seconds, kibibytes * 1024 / 1e6


def relative_error(side: Side, check: Table) -> float:
    """The error of the value nearest to the reference; infinite if there is none."""
    errors = (abs(value / check["reference"] - 1) for value in side.candidates(check))
    return min(errors, default=float("inf"))
