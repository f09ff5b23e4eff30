"""Takes the measurements, and prints them as Markdown tables."""

import statistics
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from . import xpp
from .auto import Auto, AutoScript, IdleAuto
from .bifurca import Bifurca, IdleBifurca, row_study, with_numerics
from .problem import ACCURACY, BENCHES, MISSED, ROOT, Row, study_text
from .process import Side, Work, relative_error, seconds_and_megabytes, wall_seconds

# A side is not run again once it has taken this long, in seconds.
PATIENCE = 2

SAMPLES_PER_INTERVAL = 6

# Each series changes one setting of the abc row, so that one size grows about tenfold.
SCALING = {
    "intervals": [f"degree: 2, tolerance: {value}" for value in ("1e-4", "1e-6", "1e-9")],
    "steps": [f"max_step: {value}" for value in (0.02, 0.005, 0.001)],
}

PLANES = {
    "Gause, alpha and delta": ("configs/harvesting/fig-1.5-1.7.ron", "fig-1.5"),
    "abc, Da and cooling": ("configs/classic/abc.ron", "Da-cooling"),
}


def print_table(rows: list[list[str]]) -> None:
    """Prints a table whose first row is its header."""
    for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]:
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:,.{1 if seconds < 0.1 else 0}f}"


def ratio(theirs: float, ours: float) -> str:
    return f"{theirs / ours:.{2 if theirs < ours else 1}f}"


def measure(sides: Sequence[Work], repeats: int) -> tuple[list[float], list[float]]:
    """Each side's median seconds and peak megabytes. The sides take turns, to share any load."""
    # The run for memory also warms the caches, and is the only one of a slow side.
    first = [seconds_and_megabytes(side) for side in sides]
    times = [[seconds] if seconds > PATIENCE else [] for seconds, _ in first]
    for _ in range(repeats):
        for side, taken in zip(sides, times, strict=True):
            if sum(taken) < PATIENCE:
                taken.append(wall_seconds(side))
    return [statistics.median(taken) for taken in times], [memory for _, memory in first]


def worst_error(row: Row, side: Side, name: str) -> tuple[float, bool]:
    """A side's worst error, and whether it found every point. Names those it found badly."""
    errors = [(check, relative_error(side, check)) for check in row.checks]
    for check, error in errors:
        if error > (MISSED if check.get("rough") else ACCURACY):
            print(f"{row.name}: {name} is off by {error:.0e} at {check['name']}", file=sys.stderr)
    worst = max(error for check, error in errors if not check.get("rough"))
    return worst, all(error <= MISSED for _, error in errors)


def compare_row(row: Row, binary: Path, repeats: int, folder: Path) -> tuple[list[str], bool]:
    """A row's cells, and whether every side found every point."""
    (folder / "auto").mkdir(parents=True)
    study = row_study(row)
    sides: dict[str, Side] = {}
    idle: list[Side] = []
    if row.script:
        sides["AUTO"] = AutoScript(row, folder / "auto")
        sides["bifurca"] = Bifurca(binary, folder / "ours", study, row.script["diagram"], True)
    else:
        sides["AUTO"] = auto = Auto(row, folder / "auto")
        auto.compile()
        sides["bifurca"] = Bifurca(binary, folder / "ours", study)
        sides["bifurca on defaults"] = Bifurca(binary, folder / "plain", with_numerics(study, ""))
        idle = [IdleAuto(row, auto.folder), IdleBifurca(binary, folder, study)]
    seconds, memory = measure([*sides.values(), *idle], repeats)
    work = [whole - start for whole, start in zip(seconds, seconds[len(sides) :], strict=False)]
    errors = [worst_error(row, side, name) for name, side in sides.items()]
    cells = [
        row.title,
        milliseconds(seconds[0]),
        milliseconds(seconds[1]),
        f"**{ratio(seconds[0], seconds[1])}**",
        ratio(work[0], work[1]) if work else "",
        milliseconds(seconds[len(sides) - 1]),
        f"{errors[0][0]:.0e}, {errors[1][0]:.0e}".replace("e-0", "e-"),
        f"{sides['AUTO'].steps()}, {sides['bifurca'].steps()}",
        f"{memory[0]:.0f}, {memory[1]:.0f}",
    ]
    return cells, all(found for _, found in errors)


def compare(rows: list[Row], binary: Path, repeats: int, folder: Path) -> bool:
    """Prints the side-by-side table; returns whether every side found every point."""
    results = [compare_row(row, binary, repeats, folder / row.name) for row in rows]
    header = ["work", "AUTO, ms", "bifurca, ms", "ratio", "without start-up", "on defaults, ms"]
    print_table([[*header, "worst error", "steps", "memory, MB"], *(row for row, _ in results)])
    return all(found for _, found in results)


def scaling_studies() -> dict[tuple[str, str], str]:
    """The study for each series and setting."""
    study = study_text(BENCHES / "abc.ron")
    return {
        (series, setting): with_numerics(study, f"search: false, {setting}")
        for series, settings in SCALING.items()
        for setting in settings
    }


def scaling(binary: Path, repeats: int, folder: Path) -> None:
    """Prints the time of abc's cycles against their numbers of intervals and of steps."""
    rows = [["more", "numerics", "intervals", "steps", "ms", "µs for each interval and step"]]
    for (series, setting), study in scaling_studies().items():
        side = Bifurca(binary, folder / "scaling", study)
        (seconds,), _ = measure([side], min(repeats, 3))
        samples = Counter(row["point"] for row in side.table("orbits"))
        folds = [row["point"] for row in side.table("points") if row["type"] == "cycle_fold"]
        intervals = statistics.mean(samples[point] // SAMPLES_PER_INTERVAL for point in folds)
        steps = sum(row["type"] == "cycle" for row in side.table("curves"))
        sizes = [f"{intervals:.0f}", str(steps), milliseconds(seconds)]
        rows.append([series, f"`{setting}`", *sizes, f"{1e6 * seconds / intervals / steps:.1f}"])
    print_table(rows)


def large_studies() -> dict[str, str]:
    """The Brusselator's largest studies, on default steps and tolerance."""
    return {
        f"{variables} variables, {kind}": with_numerics(
            study_text(BENCHES / f"brusselator-{kind}.ron", variables), "search: false"
        )
        for kind, variables in (("equilibria", 200), ("cycles", 60))
    }


def print_single_runs(sides: dict[str, Bifurca]) -> None:
    """Prints the time and memory of work that has no peer."""
    rows = [["work", "steps", "time, s", "memory, MB"]]
    for title, side in sides.items():
        seconds, megabytes = seconds_and_megabytes(side)
        rows.append([title, str(side.steps()), f"{seconds:.2f}", f"{megabytes:.0f}"])
    print_table(rows)


def memory(binary: Path, _repeats: int, folder: Path) -> None:
    """Prints the peak memory of large models."""
    studies = large_studies().items()
    print_single_runs({name: Bifurca(binary, folder / "large", text) for name, text in studies})


def delay(binary: Path, _repeats: int, folder: Path) -> None:
    """Prints the cost of a delay equation's diagram, on default settings and with pictures."""
    study = study_text(ROOT / "configs" / "delay" / "diagrams.ron")
    side = Bifurca(binary, folder / "delay", study, "in-tau", pictures=True)
    print_single_runs({"delayed predation, tau from 0 to 60, with cycles": side})


def simulations(binary: Path, repeats: int, folder: Path) -> None:
    """Prints `bifurca xpp` beside XPPAUT, and how far their last rows are apart."""
    rows = [["work", "XPPAUT, ms", "bifurca, ms", "ratio", "difference"]]
    for title, sides in xpp.pairs(binary, folder / "xpp").items():
        seconds, _ = measure(sides, repeats)
        difference = f"{xpp.difference(*sides):.0e}".replace("e-0", "e-")
        rows.append([title, *map(milliseconds, seconds), f"**{ratio(*seconds)}**", difference])
    print_table(rows)


def threads(binary: Path, repeats: int, folder: Path) -> None:
    """Prints the time of planes on default settings, on one thread and on two."""
    rows = [["plane", "one thread, ms", "two threads, ms", "ratio"]]
    for title, (path, diagram) in PLANES.items():
        study = study_text(ROOT / path)
        sides = [Bifurca(binary, folder / "plane", study, diagram, jobs=jobs) for jobs in (1, 2)]
        seconds, _ = measure(sides, repeats)
        rows.append([title, *map(milliseconds, seconds), ratio(*seconds)])
    print_table(rows)


SECTIONS = {
    "xpp": simulations,
    "threads": threads,
    "scaling": scaling,
    "memory": memory,
    "delay": delay,
}
