"""AUTO's side: its executable called directly, or its own Python script."""

import math
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .problem import BENCHES, BenchError, Row, Run, Table, format_constants
from .process import Command, execute

OBJECTS = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"

# A solution's type number in AUTO's files: a whole one, or else its last digit with its sign.
WHOLE_TYPES = {-31: "BT", -32: "GH"}
DIGIT_TYPES = {1: "BP", 2: "LP", 3: "HB", -4: "UZ", 5: "LP", 6: "BP", 9: "EP", -9: "MX"}


@dataclass
class Auto:
    """A chain of AUTO runs, each restarting from the solutions that an earlier one saved."""

    row: Row
    folder: Path

    @property
    def source(self) -> Path:
        return BENCHES / "auto" / f"{self.row.equations}.f90"

    def compile(self) -> None:
        objects = sorted(OBJECTS.glob("*.o"))
        execute(["gfortran", "-O2", "-fopenmp", "-o", "auto", self.source, *objects], self.folder)

    def prepare(self, run: Run) -> Command:
        """Writes a run's constants, and returns its command."""
        (self.folder / f"s.{run.name}").unlink(missing_ok=True)
        (self.folder / "fort.2").write_text(format_constants(run.constants(), "\n") + "\n")
        return [self.folder / "auto"]

    def verify(self, run: Run) -> None:
        """Raises unless a run reached its end. AUTO's exit status is 0 whatever happens."""
        kinds = [kind for kind, _ in self.solutions(run.name)]
        if not kinds or "MX" in kinds or (kinds[-1] == "EP" and ends_at_a_point(run)):
            raise BenchError(f"AUTO did not finish the run {run.name} of {self.row.name}")

    def commands(self) -> Iterator[Command]:
        for run in self.row.runs:
            yield self.prepare(run)
            self.verify(run)

    def candidates(self, check: Table) -> list[float]:
        wanted = check["auto"]
        return [
            parameters[wanted["parameter"] - 1] * wanted.get("unit", 1)
            for kind, parameters in self.solutions(wanted["run"])
            if kind == wanted["type"]
        ]

    def steps(self) -> int:
        texts = ((self.folder / f"b.{run.name}").read_text() for run in self.row.runs)
        lines = (line.split() for text in texts for line in text.splitlines())
        return sum(words[0] != "0" for words in lines if words)

    def solutions(self, run: str) -> Iterator[tuple[str, list[float]]]:
        """The type and the parameters of each solution that a run saved."""
        path = self.folder / f"s.{run}"
        lines = iter(path.read_text().splitlines() if path.exists() else [])
        for line in lines:
            header = [int(word) for word in line.split()]
            code, line_count, parameter_count = header[2], header[8], header[11]
            words = " ".join(next(lines) for _ in range(line_count)).split()
            kind = WHOLE_TYPES.get(code) or DIGIT_TYPES.get(int(math.fmod(code, 10)), "")
            yield kind, [fortran_float(word) for word in words[-parameter_count:]]


class IdleAuto(Auto):
    """As many processes, each of which ends at its first point."""

    def commands(self) -> Iterator[Command]:
        first = self.row.runs[0]
        for _ in self.row.runs:
            yield self.prepare(Run("idle", first.given, {"NMX": 1}))


class AutoScript(Auto):
    """The same runs through `auto-07p`, from the equations' text: it compiles them itself."""

    def commands(self) -> Iterator[Command]:
        for path in self.folder.iterdir():
            path.unlink()
        shutil.copy(self.source, self.folder)
        script = "".join(script_line(run, self.row.equations) for run in self.row.runs)
        (self.folder / "diagram.auto").write_text(script)
        yield ["auto-07p", "diagram.auto"]
        for run in self.row.runs:
            self.verify(run)


def script_line(run: Run, equations: str) -> str:
    """A run in AUTO's Python layer, which keeps an earlier run's constants unless told not to."""
    cleared: Table = {"STOP": [], "UZR": {}, "UZSTOP": {}, "PAR": {}, "U": {}}
    constants = cleared | run.constants() | {"e": equations}
    start = f"{constants.pop('s')}({constants.pop('IRS')!r}), " if "s" in constants else ""
    return f"{run.name} = run({start}{format_constants(constants)})\n"


def ends_at_a_point(run: Run) -> bool:
    """Whether a run is to stop at a special point, and not after a number of steps."""
    return "UZSTOP" in run.given or "STOP" in run.given


def fortran_float(word: str) -> float:
    """Fortran drops the E from an exponent of three digits."""
    return float(word if "E" in word or not word[-1].isdigit() else f"{word[:-4]}E{word[-4:]}")
