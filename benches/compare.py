"""Times graphmodes on graphs, beside its peers and its baseline, and prints those tables of docs/benchmarks.md.

Our times are the median of three runs; a peer, which takes far longer, runs once.
"""

import subprocess
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from harness import (
    BASELINE,
    COMMAND,
    Run,
    alternate,
    data,
    graphmodes,
    launchers,
    median,
    median_run,
    numerics,
    peer,
    require_baseline,
)
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from tables import Rows, Setting, by_name, duration, gain, print_tables, race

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
FILTER_ORDER = 50
HEAT = ["--kernel", "heat:30", "--order", FILTER_ORDER]
# What a process may hold whatever the size of its graph.
FIXED_MB = 50
TIMES = ["Instructions", "Ours", "Baseline", "Gain", "Peer", "Theirs", "Ratio"]
GROWTH = ["Job", "Time", "Memory", "Time, over that for a million", "Memory, over that for a million"]


def source(folder: Path) -> list[object]:
    return ["--graph", folder / "graph.npz", "--inner-product", folder / "q.npy"]


def graph_stage(run: Run) -> float:
    return run.stages("graph")


def solve_stage(run: Run) -> float:
    return run.stages("solve")


def heat_job(setting: Setting, count: int) -> list[object]:
    """The arguments that filter `count` random signals on `sheet`."""
    folder, signal = setting.workload("sheet"), setting.scratch / f"signals-{count}.npy"
    np.save(signal, np.random.default_rng(setting.seed).normal(size=(len(np.load(folder / "q.npy")), count)))
    return ["filter", "--graph", folder / "graph.npz", "--signal", signal, *HEAT, "-o", setting.scratch / "out.npy"]


def beside_baseline(job: Sequence[object], result: Path | None = None) -> Iterator[tuple[str, list[Run], list[Run]]]:
    """Each instruction set, with our runs and the baseline's. `result` gets our output, and never the baseline's."""
    require_baseline()
    ours = [*job, "-o", result] if result else job
    baseline = [*job, "-o", result.with_stem("baseline")] if result else job
    for instructions, launcher in launchers().items():
        our_runs, baseline_runs = alternate(
            partial(graphmodes, *ours, program=[*launcher, COMMAND]),
            partial(graphmodes, *baseline, program=[*launcher, BASELINE]),
        )
        yield instructions, our_runs, baseline_runs


def times(instructions: str, ours: float, baseline: float, rival: str, theirs: Run) -> list[object]:
    """The cells under `TIMES`."""
    return [instructions, *gain(ours, baseline), f"`{rival}`", *race(ours, theirs.seconds)]


def check_modes(folder: Path, result: Path) -> tuple[float, float]:
    """The largest residual over the largest frequency, and the largest entry of UᵀQU − I, both computed here."""
    graph, q, saved = sparse.load_npz(folder / "graph.npz"), np.load(folder / "q.npy")[:, None], np.load(result)
    u, frequencies = saved["modes"], saved["frequencies"]
    np.save(folder / "frequencies.npy", frequencies)
    residual = ((graph @ np.ones_like(q)) * u - graph @ u - q * u * frequencies) / np.sqrt(q)
    skew = abs(u.T @ (q * u) - np.eye(len(frequencies))).max()
    return np.linalg.norm(residual, axis=0).max() / frequencies[-1], skew


def modes(setting: Setting) -> Rows:
    yield ["Workload", *TIMES]
    details: list[list[object]] = []
    for name, rival in FASTEST_PEER.items():
        folder, result, theirs = setting.workload(name), setting.scratch / "modes.npz", None
        for instructions, ours, baseline in beside_baseline(["modes", *source(folder), *SIXTEEN_MODES], result):
            report = ours[-1].report
            if theirs is None:
                # The peer takes its tolerance from the frequencies that the check saves.
                residual, skew = check_modes(folder, result)
                theirs = peer(folder, rival)
                peak = median(ours, lambda run: 1e3 * run.peak_gb)
                each = max(peak - FIXED_MB, 0) * 1e6 / report["vertices"]
                memory = [f"{peak:,.0f}", f"{each:,.0f}", f"{1e3 * theirs.peak_gb:,.0f}"]
                details.append([f"`{name}`", report["iterations"], f"{residual:.1e}", f"{skew:.0e}", *memory])
            frequencies = report["frequencies"]
            np.testing.assert_allclose(frequencies, theirs.report["frequencies"], atol=1e-5 * frequencies[-1])
            yield [f"`{name}`", *times(instructions, median(ours, numerics), median(baseline, numerics), rival, theirs)]
    yield []
    yield [
        "Workload",
        "Iterations",
        "Residual",
        "UᵀQU − I",
        "Our MB",
        f"Bytes a vertex beyond {FIXED_MB} MB",
        "Their MB",
    ]
    yield from details


def phases(setting: Setting) -> Rows:
    names = ["sheet", "volume", "social"]
    runs = [
        median_run(partial(graphmodes, "modes", *source(setting.workload(name)), *SIXTEEN_MODES), numerics)
        for name in names
    ]
    yield ["Share of the time", *(f"`{name}`" for name in names)]
    shares = [{key: s / numerics(run) for key, s in run.report["phases"].items()} for run in runs]
    for phase in dict.fromkeys(phase for share in shares for phase in share):
        yield [phase, *(f"{share.get(phase, 0):.0%}" for share in shares)]
    yield ["the rest", *(f"{1 - sum(share.values()):.0%}" for share in shares)]


def solvers(setting: Setting) -> Rows:
    """A solver is stopped once it has taken a second more than twice the whole run of `auto`."""
    others = ["lobpcg", "lanczos", "shift-invert"]
    yield ["Graph", "`auto` takes", *(f"`{solver}`" for solver in others)]
    inputs = {name: source(setting.workload(name)) for name in FASTEST_PEER}
    inputs |= {name: ["--graph", data(f"graphs/{name}")] for name in REAL_GRAPHS}
    for name, arguments in inputs.items():
        auto = graphmodes("modes", *arguments, *SIXTEEN_MODES)
        row: list[object] = [f"`{name}`", auto.report["solver"]]
        for solver in others:
            try:
                run = graphmodes("modes", *arguments, *SIXTEEN_MODES, "--solver", solver, limit=2 * auto.seconds + 1)
                row.append(f"{numerics(run) / numerics(auto):.1f}")
            except subprocess.CalledProcessError:
                row.append("stopped")
        yield row


def filters(setting: Setting) -> Rows:
    yield ["Signals", "Stages", *TIMES]
    for count in (1, 16):
        runs = list(beside_baseline(heat_job(setting, count)))
        for stages, timed, library in [("solve", solve_stage, "pygspsorted"), ("prepare + solve", numerics, "pygsp")]:
            rival = f"{library}_{count}"
            theirs = peer(setting.workload("sheet"), rival)
            for instructions, ours, baseline in runs:
                yield [count, stages, *times(instructions, median(ours, timed), median(baseline, timed), rival, theirs)]


def neighbors(setting: Setting) -> Rows:
    yield ["Workload", *TIMES, "Exact edges found"]
    for name, rival in [("sheet", "knn_pykdtree"), ("mixture", "knn_faiss")]:
        folder, result = setting.workload(name), setting.scratch / "graph.npz"
        exact, theirs = sparse.load_npz(folder / "graph.npz"), peer(folder, rival)
        for instructions, ours, baseline in beside_baseline(["graph", folder / "points.npy"], result):
            recall = exact.multiply(sparse.load_npz(result)).nnz / exact.nnz
            cells = times(instructions, median(ours, graph_stage), median(baseline, graph_stage), rival, theirs)
            yield [f"`{name}`", *cells, f"{recall:.2%}"]


def threads(setting: Setting) -> Rows:
    yield ["Job", "One thread", "Two threads", "Serial share"]

    def row(title: str, job: Sequence[object], timed: Callable[[Run], float]) -> list[object]:
        runs = alternate(*(partial(graphmodes, *job, "--threads", count) for count in (1, 2)))
        one, two = (median(side, timed) for side in runs)
        return [title, duration(one), duration(two), f"{2 * two / one - 1:.0%}"]

    for name in ("sheet", "volume", "mixture", "social"):
        yield row(f"16 modes of `{name}`", ["modes", *source(setting.workload(name)), *SIXTEEN_MODES], numerics)
    yield row("a filter of 1 signal", heat_job(setting, 1), numerics)
    yield row("a filter of 16 signals", heat_job(setting, 16), numerics)
    for name in ("sheet", "mixture"):
        job = ["graph", setting.workload(name) / "points.npy", "-o", setting.scratch / "graph.npz"]
        yield row(f"the graph of `{name}`", job, graph_stage)


def cluster_rings(setting: Setting, scale: int = 1, repeats: int = 3) -> tuple[Run, float]:
    folder, labels = setting.workload("rings", scale, with_graph=False), setting.scratch / "labels.npy"
    run = median_run(partial(graphmodes, "cluster", folder / "points.npy", "-k", 8, "-o", labels), count=repeats)
    return run, adjusted_rand_score(np.load(folder / "labels.npy"), np.load(labels).ravel())


def clusters_beside(rival: str, setting: Setting) -> Rows:
    yield ["Workload", "Peer", "Ours", "Theirs", "Ratio", "GB, ours / theirs", "ARI, ours / theirs"]
    ours, ari = cluster_rings(setting)
    theirs = peer(setting.workload("rings", with_graph=False), rival)
    pairs = [f"{ours.peak_gb:.2f} / {theirs.peak_gb:.2f}", f"{ari:.4f} / {theirs.report['ari']:.4f}"]
    yield ["`rings`", f"`{rival}`", duration(ours.seconds), *race(ours.seconds, theirs.seconds), *pairs]


def clusters(setting: Setting) -> Rows:
    return clusters_beside("genie", setting)


def clusters_sklearn(setting: Setting) -> Rows:
    return clusters_beside("sklearn_arpack", setting)


def growth(job: str, small: Run, large: Run) -> list[object]:
    """The cells under `GROWTH`."""
    sizes = [f"{large.seconds:.1f} s", f"{large.peak_gb:.2f} GB"]
    return [job, *sizes, f"{large.seconds / small.seconds:.1f}×", f"{large.peak_gb / small.peak_gb:.1f}×"]


def scaling(setting: Setting) -> Rows:
    """Whole processes, from points."""
    yield [*GROWTH]
    points = (setting.workload("sheet", scale, with_graph=False) / "points.npy" for scale in (1, 10))
    small, large = (median_run(partial(graphmodes, "modes", file, *SIXTEEN_MODES)) for file in points)
    yield growth("16 modes of `sheet`", small, large)


def scaling_others(setting: Setting) -> Rows:
    """Whole processes, from points. The large runs are made once."""
    yield [*GROWTH]
    (small, _), (large, ari) = cluster_rings(setting), cluster_rings(setting, 40, repeats=1)
    yield growth(f"8 clusters of forty million points of `rings` (ARI {ari:.4f})", small, large)

    def heat(scale: int) -> Run:
        folder = setting.workload("sheet", scale, with_graph=False)
        files = ["--signal", folder / "signal.npy", "-o", setting.scratch / "out.npy"]
        return graphmodes("filter", folder / "points.npy", *HEAT, *files)

    yield growth("a heat filter of one signal on ten million of `sheet`", median_run(partial(heat, 1)), heat(10))


def many_modes(setting: Setting) -> Rows:
    yield ["Modes of 100,000 vertices", "Time", "Peak memory"]
    for k in (50, 100, 200):
        run = graphmodes("modes", *source(setting.workload("sheet", 0.1)), "-k", k, "--tol", 1e-4)
        yield [k, f"{numerics(run):.1f} s", f"{run.peak_gb:.2f} GB"]


TABLES = by_name(
    modes, phases, filters, neighbors, threads, clusters, clusters_sklearn, many_modes, solvers, scaling, scaling_others
)

if __name__ == "__main__":
    print_tables(TABLES, __doc__)
