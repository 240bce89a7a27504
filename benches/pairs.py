"""Times the modes of pairs (M, Q) beside SciPy's, and prints those tables of docs/benchmarks.md."""

import argparse
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from families import FAMILIES, pair_folder
from harness import Run, graphmodes, median_run, peer, print_table

Rows = Iterator[list[object]]

PEER_LIMIT = 90.0


def solve(name: str, folder: Path, *options: object, k: int | None = None, limit: float | None = None) -> Run:
    family = FAMILIES[name]
    pair = ["--matrix", folder / "m.npz", "--inner-product", folder / "q.npz"]
    target = [f"--nearest={family.shift}"] if family.interior else []
    return graphmodes("modes", *pair, "-k", k or family.modes, *target, *options, limit=limit)


def seconds(run: Run) -> float:
    return run.stages("prepare", "solve")


def difference(ours: Run, theirs: Run) -> float:
    """The largest difference between the frequencies, over the largest frequency."""
    right = np.array(theirs.report["frequencies"])
    return float(abs(ours.report["frequencies"] - right).max() / right.max())


def forced(name: str, folder: Path, solver: str, auto: Run) -> float | None:
    """None if the solver falls short, or takes a second more than twice the whole run of `auto`."""
    try:
        return seconds(median_run(partial(solve, name, folder, "--solver", solver, limit=2 * auto.seconds + 1)))
    except subprocess.CalledProcessError:
        return None


def families(names: list[str], seed: int) -> Rows:
    solvers = ["lobpcg", "shift-invert"]
    ours = ["`auto`", *(f"`{solver}`" for solver in solvers), "`auto` / best"]
    yield ["Family", "Unknowns", "k", *ours, "SciPy", "Ratio", "Difference"]
    for name in names or FAMILIES:
        family, folder = FAMILIES[name], pair_folder(name, seed)
        auto = median_run(partial(solve, name, folder))
        others = [forced(name, folder, solver, auto) for solver in solvers]
        best = min(time for time in [seconds(auto), *others] if time)
        try:
            theirs = peer(folder, "pair_scipy", family.modes, family.shift, limit=PEER_LIMIT)
            ratio = theirs.seconds / seconds(auto)
            rival = [f"{theirs.seconds:.3g} s", f"**{ratio:.1f}×**", f"{difference(auto, theirs):.0e}"]
        except subprocess.CalledProcessError:
            rival = ["stopped", f"over {PEER_LIMIT / seconds(auto):.0f}×", ""]
        yield [
            f"`{name}`",
            f"{auto.report['vertices']:,}",
            family.modes,
            f"{seconds(auto):.3g} s, {auto.report['solver']}",
            *(f"{time:.3g} s" if time else "stopped" for time in others),
            f"{seconds(auto) / best:.2f}",
            *rival,
        ]


def cholmod(names: list[str], seed: int) -> Rows:
    yield ["Family", "Ours", "Theirs", "Ratio", "GB, ours / theirs", "Difference"]
    for name in names or ["surface", "long_solid", "solid"]:
        family, folder = FAMILIES[name], pair_folder(name, seed)
        ours = median_run(partial(solve, name, folder, "--tol", 1e-4))
        theirs = peer(folder, "pair_cholmod", family.modes, family.shift)
        times = [f"{seconds(ours):.2f} s", f"{theirs.seconds:.1f} s", f"**{theirs.seconds / seconds(ours):.1f}×**"]
        memory = f"{ours.peak_gb:.2f} / {theirs.peak_gb:.2f}"
        yield [f"`{name}`", *times, memory, f"{difference(ours, theirs):.0e}"]


def hundreds(names: list[str], seed: int) -> Rows:
    counts = [100, 200, 400, 800]
    yield ["Family", *(f"{k} modes" for k in counts)]
    for name in names or ["many", "plate"]:
        runs = (median_run(partial(solve, name, pair_folder(name, seed), k=k)) for k in counts)
        yield [f"`{name}`", *(f"{seconds(run):.2f} s" for run in runs)]


TABLES: dict[str, Callable[[list[str], int], Rows]] = {table.__name__: table for table in (families, cholmod, hundreds)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=[], metavar="FAMILY")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for table in options.tables:
        rows = TABLES[table](options.only, options.seed)
        print_table([str(title) for title in next(rows)], rows)
