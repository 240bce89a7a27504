"""Times the modes of pairs (M, Q) beside SciPy's, and prints those tables of docs/benchmarks.md."""

import subprocess
from functools import partial
from pathlib import Path

import numpy as np
from families import FAMILIES, pair_folder
from harness import Run, graphmodes, median_run, numerics, peer
from tables import Rows, Setting, by_name, duration, print_tables, race

PEER_LIMIT = 90.0


def job(name: str, folder: Path, k: int | None = None) -> list[object]:
    """The arguments that find the modes of a family."""
    family = FAMILIES[name]
    pair = ["--matrix", folder / "m.npz", "--inner-product", folder / "q.npz"]
    target = [f"--nearest={family.shift}"] if family.interior else []
    return ["modes", *pair, "-k", k or family.modes, *target]


def solve(name: str, folder: Path, *options: object, k: int | None = None, limit: float | None = None) -> Run:
    """The run of median time."""
    return median_run(partial(graphmodes, *job(name, folder, k), *options, limit=limit), numerics)


def difference(ours: Run, theirs: Run) -> float:
    """The largest difference between the frequencies, over the largest frequency."""
    right = np.array(theirs.report["frequencies"])
    return float(abs(ours.report["frequencies"] - right).max() / right.max())


def forced(name: str, folder: Path, solver: str, auto: Run) -> float | None:
    """None if the solver falls short, or takes a second more than twice the whole run of `auto`."""
    try:
        return numerics(solve(name, folder, "--solver", solver, limit=2 * auto.seconds + 1))
    except subprocess.CalledProcessError:
        return None


def families(setting: Setting) -> Rows:
    solvers = ["lobpcg", "shift-invert"]
    ours = ["`auto`", *(f"`{solver}`" for solver in solvers), "`auto` / best"]
    yield ["Family", "Pair", "Unknowns", "k", *ours, "SciPy", "Ratio", "Difference"]
    for name in setting.families():
        family, folder = FAMILIES[name], pair_folder(name, setting.seed)
        auto = solve(name, folder)
        others = [forced(name, folder, solver, auto) for solver in solvers]
        best = min(time for time in [numerics(auto), *others] if time)
        try:
            theirs = peer(folder, "pair_scipy", family.modes, family.shift, limit=PEER_LIMIT)
            rival = [*race(numerics(auto), theirs.seconds), f"{difference(auto, theirs):.0e}"]
        except subprocess.CalledProcessError:
            rival = ["stopped", f"over {PEER_LIMIT / numerics(auto):.0f}×", ""]
        yield [
            f"`{name}`",
            family.description,
            f"{auto.report['vertices']:,}",
            family.modes,
            f"{numerics(auto):.3g} s, {auto.report['solver']}",
            *(f"{time:.3g} s" if time else "stopped" for time in others),
            f"{numerics(auto) / best:.2f}",
            *rival,
        ]


def cholmod(setting: Setting) -> Rows:
    yield ["Family", "Ours", "Theirs", "Ratio", "GB, ours / theirs", "Difference"]
    for name in setting.families(["surface", "long_solid", "solid"]):
        family, folder = FAMILIES[name], pair_folder(name, setting.seed)
        ours = solve(name, folder, "--tol", 1e-4)
        theirs = peer(folder, "pair_cholmod", family.modes, family.shift)
        times = [duration(numerics(ours)), *race(numerics(ours), theirs.seconds)]
        memory = f"{ours.peak_gb:.2f} / {theirs.peak_gb:.2f}"
        yield [f"`{name}`", *times, memory, f"{difference(ours, theirs):.0e}"]


def hundreds(setting: Setting) -> Rows:
    counts = [100, 200, 400, 800]
    yield ["Family", *(f"{k} modes" for k in counts)]
    for name in setting.families(["many", "plate"]):
        runs = (solve(name, pair_folder(name, setting.seed), k=k) for k in counts)
        yield [f"`{name}`", *(f"{numerics(run):.2f} s" for run in runs)]


TABLES = by_name(families, cholmod, hundreds)

if __name__ == "__main__":
    print_tables(TABLES, __doc__)
