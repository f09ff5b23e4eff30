"""bifurca's side: one `bifurca run`."""

import csv
import json
import re
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .problem import ROOT, Row, Table, study_text
from .process import Command, execute

# What every study under benches/ says, to do AUTO's work at AUTO's accuracy.
MATCHED_NUMERICS = "search: false, tolerance: 3e-8, max_step: 0.1"


@dataclass
class Bifurca:
    """One diagram of a study that is given as text."""

    binary: Path
    folder: Path
    study: str
    diagram: str = "bench"
    pictures: bool = False
    jobs: int = 1

    def commands(self) -> Iterator[Command]:
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        self.folder.mkdir(exist_ok=True)
        (self.folder / "study.ron").write_text(self.study, encoding="utf-8")
        options = ["--only", self.diagram, "--out", "out", "--jobs", str(self.jobs), "--quiet"]
        if not self.pictures:
            options.append("--no-pictures")
        yield [self.binary, "run", "study.ron", *options]

    def table(self, name: str) -> list[dict[str, str]]:
        path = self.folder / "out" / self.diagram / f"{name}.csv"
        with path.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def candidates(self, check: Table) -> list[float]:
        wanted = check["bifurca"]
        rows = (row for row in self.table("points") if wanted["row"].items() <= row.items())
        return [float(row[wanted["column"]]) for row in rows]

    def steps(self) -> int:
        return len(self.table("curves"))


class IdleBifurca(Bifurca):
    """A process that only starts."""

    def commands(self) -> Iterator[Command]:
        yield [self.binary, "--version"]


def row_study(row: Row) -> str:
    """The text of a row's study."""
    path = row.path.parent / row.script["study"] if row.script else row.path.with_suffix(".ron")
    return study_text(path, row.variables)


def with_numerics(study: str, numerics: str) -> str:
    """A study of benches/ with other settings in place of the matched ones."""
    return re.sub(f"{re.escape(MATCHED_NUMERICS)}(, )?", f"{numerics}, " if numerics else "", study)


def build() -> Path:
    """Makes a release build, and returns its binary."""
    print("building bifurca", file=sys.stderr)
    command = ["cargo", "build", "--release", "--bin=bifurca", "--message-format=json"]
    lines = execute(command, ROOT).output.splitlines()
    messages = (json.loads(line) for line in lines if line.startswith("{"))
    return next(Path(item["executable"]) for item in messages if item.get("executable"))
