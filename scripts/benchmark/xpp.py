"""The files of benches/xpp, in XPPAUT's batch mode and in `bifurca xpp`."""

import math
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .problem import BENCHES
from .process import Command

# A file, and the options that are changed in it.
WORK = {
    "Hodgkin-Huxley, a million steps of RK4": ("hodgkin-huxley", "meth=rungekutta"),
    "the same by Dormand-Prince": ("hodgkin-huxley", "meth=5dp,dt=1,nout=1"),
    "the same by CVODE": ("hodgkin-huxley", "meth=cvode,dt=1,nout=1"),
    "ten units with a table of 2,001 values": ("table", "meth=rungekutta"),
}
TABLE_SIZE = 2001


@dataclass
class Batch:
    """One run of `program` on model.ode."""

    program: Command
    folder: Path

    def commands(self) -> Iterator[Command]:
        (self.folder / "output.dat").unlink(missing_ok=True)
        yield [*self.program, "model.ode", "-silent"]

    def last_row(self) -> list[float]:
        lines = (self.folder / "output.dat").read_text().splitlines()
        return [float(word) for word in lines[-1].split()]


def write_model(folder: Path, name: str, options: str) -> None:
    """Writes a file with other options, and the table of a sigmoid that it may read."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    text = (BENCHES / "xpp" / f"{name}.ode").read_text()
    (folder / "model.ode").write_text(text.replace("\ndone", f"\n@ {options}\ndone"))
    values = (1 / (1 + math.exp(10 - 20 * k / (TABLE_SIZE - 1))) for k in range(TABLE_SIZE))
    (folder / "gain.tab").write_text("\n".join(map(str, [TABLE_SIZE, -10, 10, *values])) + "\n")


def pairs(binary: Path, folder: Path) -> dict[str, tuple[Batch, Batch]]:
    """XPPAUT's run and bifurca's, for each title."""
    runs = {}
    for number, (title, (name, options)) in enumerate(WORK.items()):
        theirs = Batch(["xppaut"], folder / f"{number}-xppaut")
        ours = Batch([binary, "xpp"], folder / f"{number}-bifurca")
        for side in (theirs, ours):
            write_model(side.folder, name, options)
        runs[title] = (theirs, ours)
    return runs


def difference(theirs: Batch, ours: Batch) -> float:
    """The largest difference in their last rows, relative where a value is above 1."""
    rows = zip(theirs.last_row(), ours.last_row(), strict=True)
    return max(abs(a - b) / max(1, abs(a)) for a, b in rows)
