"""Compares graphmodes-mpi with the single-machine command, on the ranks of this machine.

`python benches/distributed.py mdual|volume|clusters|memory` prints a table of docs/distributed.md.
"""

import argparse
import json
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from harness import COMMAND, WORK, Run, data, graphmodes, measure, print_table
from sklearn.metrics import adjusted_rand_score
from workloads import workload

# Open MPI over shared memory and loopback, with more ranks than cores.
LOCAL = {
    "plm": "isolated",
    "pml": "ob1",
    "btl": "self,vader",
    "btl_vader_single_copy_mechanism": "none",
    "oob_tcp_if_include": "lo",
    "mpi_yield_when_idle": "1",
    "rmaps_base_oversubscribe": "1",
}
Row = list[object]


def on_ranks(ranks: int, *arguments: object) -> Run:
    """Run graphmodes-mpi, quietly and with a report. Only a run with a limit on the iterations may fall short."""
    settings = [word for name, value in LOCAL.items() for word in ("--mca", name, value)]
    launch = ["mpirun", *settings, "--bind-to", "none", *(["--allow-run-as-root"] if os.getuid() == 0 else [])]
    if "--max-iterations" in arguments:
        launch = ["sh", "-c", '"$@" || [ $? = 3 ]', "sh", *launch, "--quiet"]
    with tempfile.TemporaryDirectory() as folder:
        report, command = Path(folder) / "report.json", COMMAND.with_name("graphmodes-mpi")
        run = measure([*launch, "-np", ranks, command, *arguments, "--quiet", "--report", report])
        run.report = json.loads(report.read_text())
    return run


def mdual() -> Path:
    """The converted mesh, with a random signal."""
    folder = WORK / "mdual"
    if not (folder / "signal.npy").exists():
        folder.mkdir(parents=True, exist_ok=True)
        run = graphmodes("graph", "--graph", data("graphs/mdual.graph"), "-o", folder / "graph.npz")
        np.save(folder / "signal.npy", np.random.default_rng(0).normal(size=run.report["vertices"]))
    return folder


def heat(folder: Path, result: Path) -> Row:
    """The arguments of the filter that all tables use."""
    graph, signal = folder / "graph.npz", folder / "signal.npy"
    return ["filter", "--graph", graph, "--signal", signal, "--kernel", "heat:30", "-o", result]


def agreement(folder: Path, scratch: Path) -> Iterator[Row]:
    """The differences in 8 frequencies and in a filtered signal, each relative to the largest value, and the times."""
    modes, result = ["modes", "--graph", folder / "graph.npz", "-k", 8], scratch / "y.npy"
    single = graphmodes(*modes), graphmodes(*heat(folder, result))
    references = np.array(single[0].report["frequencies"]), np.load(result)
    yield ["graphmodes", "", "", "", *seconds(*single)]
    for ranks in 1, 2, 3:
        runs = on_ranks(ranks, *modes), on_ranks(ranks, *heat(folder, result))
        pairs = zip(references, (runs[0].report["frequencies"], np.load(result)), strict=True)
        errors = [f"{abs(ours - theirs).max() / abs(ours).max():.0e}" for ours, theirs in pairs]
        yield [ranks, *errors, runs[0].report["ghosts"], *seconds(*runs)]


def seconds(modes: Run, filtering: Run) -> Row:
    """The time of the partitioning, and that of each job's numerics."""
    times = modes.stages("graph"), modes.stages("prepare", "solve"), filtering.stages("prepare", "solve")
    return [f"{times[0]:.2f}", f"{times[1]:.2f} ({modes.report['iterations']})", f"{times[2]:.3f}"]


def clusters(scratch: Path) -> Iterator[Row]:
    """The ARI against the single-machine command, and against the truth."""
    folder, result = workload("rings", 0.2), scratch / "labels.npy"
    job = ["cluster", "--graph", folder / "graph.npz", "-k", 8, "-o", result]
    graphmodes(*job)
    references = np.load(result), np.load(folder / "labels.npy")
    for ranks in 1, 2, 3:
        on_ranks(ranks, *job)
        yield [ranks, *(f"{adjusted_rand_score(labels, np.load(result)):.5f}" for labels in references)]


def memory(scratch: Path) -> Iterator[Row]:
    """The peak of the fullest rank. The solver holds all its vectors by its third iteration."""
    folder = workload("sheet")
    modes = ["modes", "--graph", folder / "graph.npz", "-k", 16, "--max-iterations", 3, "-o", scratch / "modes.npz"]
    for job in modes, heat(folder, scratch / "y.npy"):
        one, four = (on_ranks(ranks, *job).report for ranks in (1, 4))
        peaks = [report["peak_bytes_per_rank"] / 1e9 for report in (one, four)]
        yield [
            job[0],
            one["iterations"],
            *(f"{peak:.2f}" for peak in peaks),
            f"{peaks[1] / peaks[0]:.0%}",
            four["ghosts"],
        ]


AGREEMENT = ["Ranks", "Frequencies", "Signal", "Ghosts", "Partition, s", "Modes, s", "Filter, s"]
TABLES: dict[str, tuple[Callable[[Path], Iterator[Row]], list[str]]] = {
    "mdual": (lambda scratch: agreement(mdual(), scratch), AGREEMENT),
    "volume": (lambda scratch: agreement(workload("volume", 0.2), scratch), AGREEMENT),
    "clusters": (clusters, ["Ranks", "ARI with graphmodes", "ARI with the truth"]),
    "memory": (memory, ["Job", "Iterations", "1 rank, GB", "4 ranks, GB", "Share", "Ghosts"]),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    rows, header = TABLES[parser.parse_args().table]
    with tempfile.TemporaryDirectory() as temporary:
        print_table(header, rows(Path(temporary)))
