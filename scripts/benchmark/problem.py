"""Reads benches/*.toml: the rows of the table, AUTO's runs for each, and the reference values."""

import ast
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import brusselator

ROOT = Path(__file__).resolve().parents[2]
BENCHES = ROOT / "benches"

# The relative error that both sides aim for, and one that means the nearest point is another.
ACCURACY = 1e-7
MISSED = 1e-3

# Diagnostics are off, only special points are saved, and the period does not count as length.
COMMON_CONSTANTS = """
NPAR=11, JAC=1, IID=0, NPR=0, NMX=2000, MXBF=0, THL={11: 0}, IAD=3
EPSL=1e-7, EPSU=1e-7, EPSS=1e-7, ITNW=8, NWTN=3, DSMIN=1e-6
"""

TUNED_HEADING = "\n# The rest is written by `scripts/bench --tune`.\n"

Table = dict[str, Any]


class BenchError(Exception):
    """A side could not be built or run."""


@dataclass
class Run:
    """One process of AUTO. The tuned constants win over the others."""

    name: str
    given: Table
    tuned: Table

    def constants(self) -> Table:
        return self.given | self.tuned | {"sv": self.name}


@dataclass
class Row:
    """One row of the table."""

    name: str
    path: Path
    title: str
    equations: str
    runs: list[Run]
    checks: list[Table]
    # The size of a Brusselator.
    variables: int | None
    # The study and diagram of a row that is timed from the model's text.
    script: Table | None
    # The row whose tuned constants this one uses.
    tuned_as: str


def has_mesh(run: Run) -> bool:
    return "NTST" in run.given


def parse_constants(text: str) -> Table:
    """Reads AUTO's `NAME=value` pairs, whose values are Python literals."""
    call = ast.parse(f"f({', '.join(text.strip().splitlines())})", mode="eval").body
    assert isinstance(call, ast.Call)
    return {str(pair.arg): ast.literal_eval(pair.value) for pair in call.keywords}


def format_constants(constants: Table, separator: str = ", ") -> str:
    """The inverse of `parse_constants`."""
    return separator.join(f"{name}={value!r}" for name, value in constants.items())


def read_row(path: Path, file: Table, name: str) -> Row:
    """Joins a row's own table with what its file gives every row."""
    row = file["rows"][name]
    variables, tuned_as = row.get("variables"), row.get("tuned_as", name)
    common = parse_constants(COMMON_CONSTANTS) | parse_constants(file.get("constants", ""))
    if variables:
        common["NDIM"] = variables
    changes, tuned = row.get("constants", {}), file.get("tuned", {}).get(tuned_as, {})
    runs = [
        Run(
            run["name"],
            common
            | parse_constants(run["constants"])
            | parse_constants(changes.get(run["name"], "")),
            parse_constants(tuned.get(run["name"], "")),
        )
        for run in file["runs"]
    ]
    checks = [
        check | {"reference": brusselator.hopf(variables, **check["reference"])}
        if isinstance(check["reference"], dict)
        else check
        for check in file["checks"] + row.get("checks", [])
    ]
    title, script = row["title"], row.get("script")
    return Row(name, path, title, file["equations"], runs, checks, variables, script, tuned_as)


def read_rows() -> dict[str, Row]:
    """Every row: those of orbits, those of equilibria, and those timed from the text."""
    files = {path: tomllib.loads(path.read_text()) for path in sorted(BENCHES.glob("*.toml"))}
    rows = [read_row(path, file, name) for path, file in files.items() for name in file["rows"]]
    rows.sort(key=lambda row: (row.script is not None, not any(map(has_mesh, row.runs))))
    return {row.name: row for row in rows}


def store_tuned(row: Row) -> None:
    """Rewrites the row's tuned constants at the end of its file."""
    text = row.path.read_text()
    tuned = tomllib.loads(text).get("tuned", {})
    tuned[row.name] = {run.name: format_constants(run.tuned) for run in row.runs}
    tables = (
        f"[tuned.{name}]\n" + "".join(f'{run} = "{line}"\n' for run, line in runs.items())
        for name, runs in tuned.items()
    )
    row.path.write_text(text.split(TUNED_HEADING)[0] + TUNED_HEADING + "\n".join(tables))


def study_text(path: Path, variables: int | None = None) -> str:
    """A study with its model written in, so that it runs from any folder."""

    def inline(match: re.Match[str]) -> str:
        text = brusselator.model(variables) if variables else (path.parent / match[1]).read_text()
        return f"model: {text.strip()}"

    return re.sub(r'model_file: "(.*)"', inline, path.read_text())
