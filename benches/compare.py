"""Times graphmodes beside its peers, in one run, and prints the tables of docs/benchmarks.md.

Our times are the median of three runs; a peer, which takes far longer, runs once.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from harness import Run, data, graphmodes, median_run, peer, print_table
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from workloads import workload

Rows = Iterator[list[object]]

FASTEST_PEER = {
    "sheet": "arpack_cholmod",
    "sensors": "arpack_cholmod",
    "volume": "arpack_cholmod",
    "mixture": "arpack",
    "social": "arpack",
}
REAL_GRAPHS = [
    "minnesota.mtx",
    "4elt.graph",
    "mdual.graph",
    "luxembourg_osm.graph",
    "pubmed.txt",
    "musae_github.edges.csv",
    "email-Enron.txt",
]
SIXTEEN_MODES = ["-k", 16, "--tol", 1e-4]
HEAT = ["--kernel", "heat:30", "--order", 50]


def source(folder: Path) -> list[object]:
    return ["--graph", folder / "graph.npz", "--inner-product", folder / "q.npy"]


def race(ours: float, theirs: float) -> list[object]:
    return [f"{ours:.2f} s", f"{theirs:.1f} s", f"**{theirs / ours:.1f}×**"]


def check_modes(folder: Path, result: Path) -> tuple[float, float]:
    """The largest residual over the largest frequency, and the largest entry of UᵀQU − I, both computed here."""
    graph, q, saved = sparse.load_npz(folder / "graph.npz"), np.load(folder / "q.npy")[:, None], np.load(result)
    u, frequencies = saved["modes"], saved["frequencies"]
    np.save(folder / "frequencies.npy", frequencies)
    residual = ((graph @ np.ones_like(q)) * u - graph @ u - q * u * frequencies) / np.sqrt(q)
    skew = abs(u.T @ (q * u) - np.eye(len(frequencies))).max()
    return np.linalg.norm(residual, axis=0).max() / frequencies[-1], skew


def modes(scratch: Path, seed: int) -> Rows:
    yield ["Workload", "Peer", "Ours", "Theirs", "Ratio", "GB, ours / theirs", "Iterations", "Residual", "UᵀQU − I"]
    for name, rival in FASTEST_PEER.items():
        folder, result = workload(name, seed=seed), scratch / "modes.npz"
        ours = median_run(partial(graphmodes, "modes", *source(folder), *SIXTEEN_MODES, "-o", result))
        residual, skew = check_modes(folder, result)
        theirs, frequencies = peer(folder, rival), np.load(result)["frequencies"]
        np.testing.assert_allclose(frequencies, theirs.report["frequencies"], atol=1e-5 * frequencies[-1])
        times = race(ours.stages("prepare", "solve"), theirs.seconds)
        memory = f"{ours.peak_gb:.2f} / {theirs.peak_gb:.2f}"
        yield [f"`{name}`", f"`{rival}`", *times, memory, ours.report["iterations"], f"{residual:.1e}", f"{skew:.0e}"]


def phases(_scratch: Path, seed: int) -> Rows:
    names = ["sheet", "volume", "social"]
    runs = [
        median_run(partial(graphmodes, "modes", *source(workload(name, seed=seed)), *SIXTEEN_MODES)) for name in names
    ]
    yield ["Share of the time", *(f"`{name}`" for name in names)]
    shares = [{key: s / run.stages("prepare", "solve") for key, s in run.report["phases"].items()} for run in runs]
    for phase in dict.fromkeys(phase for share in shares for phase in share):
        yield [phase, *(f"{share.get(phase, 0):.0%}" for share in shares)]
    yield ["the rest", *(f"{1 - sum(share.values()):.0%}" for share in shares)]


def solvers(_scratch: Path, seed: int) -> Rows:
    """A solver is stopped once it has taken a second more than twice the whole run of `auto`."""
    others = ["lobpcg", "lanczos", "shift-invert"]
    yield ["Graph", "`auto` takes", *(f"`{solver}`" for solver in others)]
    inputs = {name: source(workload(name, seed=seed)) for name in FASTEST_PEER}
    inputs |= {name: ["--graph", data(f"graphs/{name}")] for name in REAL_GRAPHS}
    for name, arguments in inputs.items():
        auto = graphmodes("modes", *arguments, *SIXTEEN_MODES)
        row: list[object] = [f"`{name}`", auto.report["solver"]]
        for solver in others:
            try:
                run = graphmodes("modes", *arguments, *SIXTEEN_MODES, "--solver", solver, limit=2 * auto.seconds + 1)
                row.append(f"{run.stages('prepare', 'solve') / auto.stages('prepare', 'solve'):.1f}")
            except subprocess.CalledProcessError:
                row.append("stopped")
        yield row


def filters(scratch: Path, seed: int) -> Rows:
    yield ["Signals", "Our stages", "Peer", "Ours", "Theirs", "Ratio"]
    folder = workload("sheet", seed=seed)
    for count in (1, 16):
        signal = scratch / "signal.npy"
        np.save(signal, np.random.default_rng(seed).normal(size=(len(np.load(folder / "q.npy")), count)))
        heat = ["--signal", signal, *HEAT, "-o", scratch / "filtered.npy"]
        ours = median_run(partial(graphmodes, "filter", "--graph", folder / "graph.npz", *heat))
        for rival, stages in [(f"pygspsorted_{count}", ["solve"]), (f"pygsp_{count}", ["prepare", "solve"])]:
            yield [count, " + ".join(stages), f"`{rival}`", *race(ours.stages(*stages), peer(folder, rival).seconds)]


def neighbors(scratch: Path, seed: int) -> Rows:
    yield ["Workload", "Peer", "Ours", "Theirs", "Ratio", "Share of the exact edges found"]
    for name, rival in [("sheet", "knn_pykdtree"), ("mixture", "knn_sklearn")]:
        folder, result = workload(name, seed=seed), scratch / "graph.npz"
        ours = median_run(partial(graphmodes, "graph", folder / "points.npy", "-o", result))
        exact = sparse.load_npz(folder / "graph.npz")
        recall = exact.multiply(sparse.load_npz(result)).nnz / exact.nnz
        yield [f"`{name}`", f"`{rival}`", *race(ours.stages("graph"), peer(folder, rival).seconds), f"{recall:.4f}"]


def cluster_rings(folder: Path, scratch: Path, repeats: int) -> tuple[Run, float]:
    labels = scratch / "labels.npy"
    run = median_run(partial(graphmodes, "cluster", folder / "points.npy", "-k", 8, "-o", labels), repeats)
    return run, adjusted_rand_score(np.load(folder / "labels.npy"), np.load(labels).ravel())


def clusters(scratch: Path, seed: int) -> Rows:
    yield ["Workload", "Peer", "Ours", "Theirs", "Ratio", "GB, ours / theirs", "ARI, ours / theirs"]
    folder = workload("rings", seed=seed, with_graph=False)
    ours, ari = cluster_rings(folder, scratch, 3)
    for rival in ("genie", "sklearn_arpack"):
        theirs = peer(folder, rival)
        pairs = [f"{ours.peak_gb:.2f} / {theirs.peak_gb:.2f}", f"{ari:.4f} / {theirs.report['ari']:.4f}"]
        yield ["`rings`", f"`{rival}`", *race(ours.seconds, theirs.seconds), *pairs]


def scaling(scratch: Path, seed: int) -> Rows:
    """Whole processes, from points. The large runs are made once."""
    yield ["Job", "Time", "Memory", "Time, over that for a million", "Memory, over that for a million"]

    def row(job: str, small: Run, large: Run) -> list[object]:
        sizes = [f"{large.seconds:.1f} s", f"{large.peak_gb:.2f} GB"]
        return [job, *sizes, f"{large.seconds / small.seconds:.1f}×", f"{large.peak_gb / small.peak_gb:.1f}×"]

    def sheet(scale: int) -> Run:
        return graphmodes("modes", workload("sheet", scale, seed, with_graph=False) / "points.npy", *SIXTEEN_MODES)

    yield row("16 modes of `sheet`", median_run(partial(sheet, 1)), sheet(10))
    small, _ = cluster_rings(workload("rings", 1, seed, with_graph=False), scratch, 3)
    large, ari = cluster_rings(workload("rings", 10, seed, with_graph=False), scratch, 1)
    yield row(f"8 clusters of `rings` (ARI {ari:.4f} at ten million)", small, large)

    def heat(scale: int) -> Run:
        np.save(scratch / "signal.npy", np.random.default_rng(seed).normal(size=1_000_000 * scale))
        points = workload("sheet", scale, seed, with_graph=False) / "points.npy"
        return graphmodes("filter", points, *HEAT, "--signal", scratch / "signal.npy", "-o", scratch / "out.npy")

    yield row("a heat filter of one signal on `sheet`", median_run(partial(heat, 1)), heat(10))


def many_modes(_scratch: Path, seed: int) -> Rows:
    yield ["Modes of 100,000 vertices", "Time", "Peak memory"]
    for k in (50, 100, 200):
        run = graphmodes("modes", *source(workload("sheet", 0.1, seed)), "-k", k, "--tol", 1e-4)
        yield [k, f"{run.stages('prepare', 'solve'):.1f} s", f"{run.peak_gb:.2f} GB"]


TABLES: dict[str, Callable[[Path, int], Rows]] = {
    table.__name__: table for table in (modes, phases, solvers, filters, neighbors, clusters, scaling, many_modes)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for table in options.tables:
        with tempfile.TemporaryDirectory() as temporary:
            rows = TABLES[table](Path(temporary), options.seed)
            print_table([str(title) for title in next(rows)], rows)
